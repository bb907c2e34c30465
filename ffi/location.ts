/** Running one of pidscope's own files as a program. */

import { deno, isBun, nodeProcess } from "./host.ts";
import { runningFile } from "./running_file.ts";

/** A program, and what must differ in its environment from the caller's. */
export interface Launch {
  readonly command: readonly string[];
  readonly environment: Readonly<Record<string, string | undefined>>;
}

const IN_SOURCE = /^(.*[/\\])ffi[/\\]running_file(\.[jt]s)$/;

/** The caller's options could load its own code, or open a debugger's port. Electron must be told to act as Node. */
const ENVIRONMENT = { NODE_OPTIONS: undefined, BUN_OPTIONS: undefined, ELECTRON_RUN_AS_NODE: "1" };

function rescueFile(): string | undefined {
  const [, root, extension] = IN_SOURCE.exec(runningFile() ?? "") ?? [];
  return root === undefined ? undefined : `${root}process/spawn/rescue${extension}`;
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
  // A loader of the caller's may be what runs TypeScript here.
  if (deno === undefined && !isBun && path.endsWith(".ts") && !process.features.typescript) return undefined;
  const flags = deno === undefined ? [] : ["run", "--quiet", "--no-config", "--allow-ffi"];
  return { command: [process.execPath, ...flags, path], environment: ENVIRONMENT };
}

/** The arguments that this program was given. */
export function programArguments(): readonly string[] {
  return nodeProcess().argv.slice(2);
}
