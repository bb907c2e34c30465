/** What runs this program, and how to start it again. */

import { addonFile } from "./addon.ts";
import { deno, isBun, nodeProcess } from "./host.ts";

/** Where a single executable of Bun's keeps its files. */
const INSIDE_BUN = /^(\/\$bunfs\/|B:[\\/]~BUN[\\/])/;

/** A second process would fight this one for the debugger's port, or never end. */
const NOT_PASSED_ON = /^--(inspect|watch|hot)/;

export function isSingleFile(): boolean {
  if (deno !== undefined) return deno.build.standalone === true;
  const process = nodeProcess();
  return isBun ? INSIDE_BUN.test(process.argv[1]) : process.getBuiltinModule?.("node:sea")?.isSea() === true;
}

/** The runtime's name and version. */
export function runtimeName(): string {
  const { versions } = nodeProcess();
  if (deno !== undefined) return `Deno ${versions.deno}`;
  return isBun ? `Bun ${versions.bun}` : `Node ${versions.node}`;
}

/** On Node this is known only once a library has been opened. */
export function ffiName(): string {
  if (deno !== undefined) return "Deno.dlopen";
  if (isBun) return "bun:ffi";
  return addonFile() === undefined ? "node:ffi" : "koffi";
}

/** The command that runs this program, up to its arguments. Deno is given every permission, as FFI amounts to that. */
export function ownCommand(): string[] {
  const { execPath, execArgv, argv } = nodeProcess();
  if (isSingleFile()) return [execPath];
  if (deno === undefined) return [execPath, ...execArgv.filter((flag) => !NOT_PASSED_ON.test(flag)), argv[1]];
  return [execPath, "run", "--quiet", "--allow-all", deno.mainModule];
}
