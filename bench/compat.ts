/** Each drop-in beside the package that it replaces, one-shot and warm. */

import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { children, waitForExit } from "../mod.ts";
import type { Runtime } from "../scripts/lib/suite.ts";
import { EXTRA, install, plainRunner, project } from "./fresh.ts";
import { interleave, type Measure, Program, workFolder } from "./programs.ts";

export const DROP_INS = {
  "tree-kill": "a tree of 10",
  "pidtree": "a tree of 10",
  "ps-tree": "a tree of 10",
  "pidusage": "one process",
  "ps-list": "every process",
  "pid-port": "one port",
  "find-process": "by name",
} as const;

/** A warm run stops early when its time is up, but never before it has ended this many trees. */
const MOST_CALLS = 400;
const DOOMED_TREES = 6;
const PATIENCE = 30_000;

export interface DropInFigures {
  readonly name: string;
  readonly runtime: Runtime;
  /** Milliseconds: the drop-in's, and the original's. */
  readonly oneShot: readonly number[];
  readonly warm: readonly number[];
}

/** The pids of a new tree of ten, root first. */
async function startTree(): Promise<number[]> {
  const script = "for branch in 1 2 3; do (sleep 600 & sleep 600 & wait) & done; wait";
  const root = spawn("/bin/sh", ["-c", script], { stdio: "ignore" }).pid as number;
  for (;; await sleep(1)) {
    const pids = [root, ...children(root, { recursive: true })];
    if (pids.length === 10) return pids;
  }
}

export async function measureDropIns(runtimes: readonly Runtime[], rounds: number): Promise<DropInFigures[]> {
  install("compat", Object.keys(DROP_INS), "drop_in.mjs");
  const crowd = new Program([join(workFolder, "crowd"), String(EXTRA)]);
  const [, , tree, , port] = (await crowd.read()).split(" ");
  const answers = new Map<string, string>();

  async function timeOnce(name: string, specifier: string, runtime: Runtime, calls: number): Promise<number> {
    const doomed = await Promise.all(Array.from({ length: name === "tree-kill" ? calls : 0 }, startTree));
    const roots = Array.from({ length: calls }, (_, index) => String(doomed[index]?.[0] ?? tree));
    const command = [...plainRunner(runtime), "drop_in.mjs", name, specifier, port, ...roots];
    const output = execFileSync("/bin/sh", ["-c", 'exec "$@"', "sh", ...command], { cwd: project, encoding: "utf8" });
    await Promise.all(doomed.flat().map((pid) => waitForExit(pid, { signal: AbortSignal.timeout(PATIENCE) })));
    const [took, answer] = output.trim().split(" ");
    if (!answers.has(name)) answers.set(name, answer);
    if (answer !== answers.get(name)) {
      throw new Error(`${specifier} (${runtime}) disagrees: ${answer}, not ${answers.get(name)}`);
    }
    return Number(took);
  }

  const results = [];
  for (const name of Object.keys(DROP_INS)) {
    for (const runtime of runtimes) {
      const measures = (calls: number): Measure[] =>
        [`pidscope/${name}`, name].map((specifier) => () => timeOnce(name, specifier, runtime, calls));
      // This also fills the caches of the disk and of the runtime.
      const warm = await interleave(1, measures(name === "tree-kill" ? DOOMED_TREES : MOST_CALLS));
      results.push({ name, runtime, warm, oneShot: await interleave(rounds, measures(1)) });
    }
  }
  await crowd.stop();
  return results;
}
