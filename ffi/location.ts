/** Running one of pidscope's own files as a program. */

import { deno, isBun, nodeProcess } from "./host.ts";
import { runningFile } from "./running_file.ts";

/** A program, and what must differ in its environment from the caller's. */
export interface Launch {
  readonly command: readonly string[];
  readonly environment: Readonly<Record<string, string | undefined>>;
}

/** Maps the file that `runningFile` is in to the rescue program's file: for the source, and for each npm format. */
const LAYOUTS: readonly (readonly [RegExp, string])[] = [
  [/([/\\])ffi[/\\]running_file(\.[jt]s)$/, "$1process/spawn/rescue$2"],
  [/([/\\]dist[/\\])parts[/\\]core\.cjs$/, "$1pidscope-rescue.cjs"],
  [/([/\\]dist[/\\])pidscope-shared-\w+\.js$/, "$1pidscope-rescue.js"],
];

/**
 * The caller's options could load its own code, or open a debugger's port. An executable that Bun has compiled
 * must be told to act as the plain runtime.
 */
const ENVIRONMENT = { NODE_OPTIONS: undefined, BUN_OPTIONS: undefined, BUN_BE_BUN: "1" };

function rescueFile(): string | undefined {
  const own = runningFile() ?? "";
  const layout = LAYOUTS.find(([pattern]) => pattern.test(own));
  return layout && own.replace(...layout);
}

/** Whether this executable, started afresh with no options, would run the file. */
function nodeWouldRun(path: string): boolean {
  const process = nodeProcess();
  // Electron can be built to ignore a request to act as Node, and nothing shows whether it was.
  const isOwnProgram = "pkg" in process || "electron" in process.versions ||
    process.getBuiltinModule("node:sea").isSea();
  // The caller may rely on a loader to run TypeScript or to find packages, and a new process would lack it.
  const needsLoader = "pnp" in process.versions || (path.endsWith(".ts") && !process.features.typescript);
  return !isOwnProgram && !needsLoader && process.getBuiltinModule("node:fs").existsSync(path);
}

/**
 * How to run process/spawn/rescue.ts on this runtime. Undefined where pidscope is part of a bundle or of a single
 * executable, since running that would run the caller's own program.
 */
export function rescueProgram(): Launch | undefined {
  const file = rescueFile();
  if (file === undefined || deno?.build.standalone) return undefined;
  const process = nodeProcess();
  const path = file.startsWith("file:") ? process.getBuiltinModule("node:url").fileURLToPath(file) : file;
  if (deno === undefined && !isBun && !nodeWouldRun(path)) return undefined;
  // Deno needs read access to `require` the CommonJS build's parts.
  const flags = deno === undefined ? [] : ["run", "--quiet", "--no-config", "--allow-ffi", "--allow-read"];
  return { command: [process.execPath, ...flags, path], environment: ENVIRONMENT };
}

/** The arguments that this program was given. */
export function programArguments(): readonly string[] {
  return nodeProcess().argv.slice(2);
}
