/** Runs test files on a runtime, in a private pid namespace where the machine allows one. */

import { spawnSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { installRoot, installRuntimes, root } from "../tools.mjs";

export type Runtime = "deno" | "bun" | "node";

export const RUNTIMES: readonly Runtime[] = ["deno", "bun", "node"];

/** The Node that started the script. */
export const node: string = process.env.PIDSCOPE_NODE ?? "node";

export const isRoot: boolean = process.getuid?.() === 0;

/** The test files directly in a folder, relative to the checkout. */
export function testFiles(folder: string): string[] {
  return readdirSync(join(root, folder)).filter((name) => name.endsWith(".test.ts")).sort()
    .map((name) => `${folder}/${name}`);
}

let compiled: string | undefined;

/** The source and tests as JavaScript, since Node 20 runs no TypeScript. The folder is removed on exit. */
export function compileForNode(): string {
  if (compiled !== undefined) return compiled;
  mkdirSync(join(root, ".build"), { recursive: true });
  const folder = mkdtempSync(join(root, ".build", "node-"));
  // The tests also run as another user.
  chmodSync(folder, 0o755);
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const tsc = join(installRoot(), "typescript", "bin", "tsc");
  const { status } = spawnSync(node, [tsc, "-p", join(root, "tests"), "--outDir", folder], { stdio: "inherit" });
  if (status !== 0) throw new Error("the tests do not compile");
  return compiled = folder;
}

/** The command that runs test files, which are given relative to the checkout. */
export function testCommand(runtime: Runtime, files: readonly string[]): string[] {
  if (runtime === "deno") return [installRuntimes().deno, "test", "--allow-all", "--no-check", ...files];
  if (runtime === "bun") {
    // The patterns in bunfig.toml hide a file even when it is named, and silently if another file is not hidden.
    const ignoreNone = "--path-ignore-patterns=**/node_modules/**";
    return [installRuntimes().bun, "test", ignoreNone, ...files.map((file) => `./${file}`)];
  }
  const scripts = files.map((file) => join(compileForNode(), file.replace(/\.ts$/, ".js")));
  return [node, "--test", "--test-concurrency=1", "--test-reporter=spec", ...scripts];
}

let namespacePrefix: string[] | undefined;

/**
 * The command in a private pid namespace, so that it can neither see nor signal the machine's processes and leaves
 * nothing running. Unchanged where there is none to be had: the tests also narrow what they do by unique markers.
 */
export function isolated(command: readonly string[]): string[] {
  if (namespacePrefix === undefined) {
    const prefix = ["unshare", ...(isRoot ? [] : ["--map-current-user"]), "-pf", "--mount-proc", "--kill-child"];
    const works = spawnSync(prefix[0], [...prefix.slice(1), "true"]).status === 0;
    // The shell stays as pid 1, to reap orphans.
    namespacePrefix = works ? [...prefix, "sh", "-c", '"$@"; exit $?', "sh"] : [];
  }
  return [...namespacePrefix, ...command];
}

export function canIsolate(): boolean {
  return isolated([]).length > 0;
}

export interface RunOptions {
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /** Discards the output. */
  readonly quiet?: boolean;
}

/** Runs a command to its end, and tells whether it succeeded. */
export function run([program, ...args]: readonly string[], { env, cwd = root, quiet }: RunOptions = {}): boolean {
  const output = quiet ? "ignore" : "inherit";
  const { status, error } = spawnSync(program, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", output, output],
  });
  if (error) throw error;
  return status === 0;
}

export function runSuite(runtime: Runtime, files: readonly string[], options?: RunOptions): boolean {
  return run(isolated(testCommand(runtime, files)), options);
}

/** Runs every step, lists their outcomes, and fails the script if any failed. */
export function runSteps(steps: readonly (readonly [title: string, step: () => boolean])[]): void {
  const outcomes = steps.map(([title, step]) => {
    console.log(`\n== ${title}`);
    const start = performance.now();
    const passed = step();
    if (!passed) process.exitCode = 1;
    return `${passed ? "ok    " : "FAILED"} ${title} (${((performance.now() - start) / 1000).toFixed(0)} s)`;
  });
  console.log(`\n${outcomes.join("\n")}`);
}
