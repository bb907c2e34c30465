/** One-shot jobs: the import and the first answer, in a fresh process. */

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { node, type Runtime } from "../scripts/lib/suite.ts";
import { installRoot, installRuntimes, installTools, root } from "../scripts/tools.mjs";
import { interleave, Program, workFolder } from "./programs.ts";

export const JOBS = {
  tree: { title: "The descendants of a tree of 10", peer: "pidtree" },
  list: { title: "A list", peer: "ps-list" },
  port: { title: "The owner of a port", peer: "pid-port" },
} as const;

export const EXTRA = 300;

export const project: string = join(workFolder, "project");

/** Makes a project for a script, so that every package is imported by its name from node_modules, as a user's would be. */
export function install(tools: string, peers: readonly string[], script: string): void {
  const modules = join(project, "node_modules");
  rmSync(project, { recursive: true, force: true });
  mkdirSync(join(modules, "pidscope"), { recursive: true });
  for (const file of ["package.json", "dist"]) {
    cpSync(join(root, file), join(modules, "pidscope", file), { recursive: true });
  }
  cpSync(join(installRoot(), "@koromix"), join(modules, "@koromix"), { recursive: true });
  for (const peer of peers) symlinkSync(join(installTools(tools), peer), join(modules, peer));
  cpSync(join(root, "bench", script), join(project, script));
  writeFileSync(join(project, "package.json"), "{}");
}

/** With no V8 flag, which would make a runtime discard its caches of compiled code. */
export function plainRunner(runtime: Runtime): string[] {
  if (runtime === "deno") {
    return [installRuntimes().deno, "run", "--allow-all", "--no-config", "--node-modules-dir=manual"];
  }
  return [runtime === "bun" ? installRuntimes().bun : node];
}

export interface OneShot {
  readonly job: string;
  readonly runtime: Runtime;
  /** Milliseconds. */
  readonly own: number;
  readonly peer: number;
}

export async function measureOneShots(runtimes: readonly Runtime[], rounds: number): Promise<OneShot[]> {
  install("peers", Object.values(JOBS).map(({ peer }) => peer), "one_shot.mjs");
  const crowd = new Program([join(workFolder, "crowd"), String(EXTRA)]);
  const [, , tree, , port] = (await crowd.read()).split(" ");
  const results = [];
  for (const [job, { peer }] of Object.entries(JOBS)) {
    let expected: string | undefined;
    for (const runtime of runtimes) {
      const measures = ["pidscope", peer].map((name) => (): number => {
        const command = [...plainRunner(runtime), "one_shot.mjs", job, name, tree, port];
        const output = execFileSync("/bin/sh", ["-c", 'exec "$@"', "sh", ...command], {
          cwd: project,
          encoding: "utf8",
        });
        const [took, answer] = output.trim().split(" ");
        if (answer === undefined || answer !== (expected ??= answer)) {
          throw new Error(`${name} (${runtime}) disagrees on ${job}: ${answer}, not ${expected}`);
        }
        return Number(took);
      });
      // Fills the caches of the disk and of the runtime.
      await interleave(1, measures);
      const [own, theirs] = await interleave(rounds, measures);
      results.push({ job, runtime, own, peer: theirs });
    }
  }
  await crowd.stop();
  return results;
}
