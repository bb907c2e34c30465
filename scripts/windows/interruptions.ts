/** Tells a run that a crash of Wine or Deno cut short from one that failed, and finds the file to start again from. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../tools.mjs";
import { SERVER_CRASH } from "./wine.ts";

/** A race in Deno's I/O library over a pipe to a child process. Wine's timing makes it likelier. */
const DENO_PANIC = /panicked at .*named_pipe\.rs/;

/** How Deno, Node and Bun report a failed test, or an error outside any test, as in a file that does not load. */
const FAILURE = / FAILED\b|^✖|^\(fail\)|^# Unhandled error/m;

/** The last file that is known to have begun. Node's output names no file, so it goes by titles that no other has. */
function lastBegun(files: readonly string[], output: string): string {
  const titles = files.map((file) => [...readFileSync(join(root, file), "utf8").matchAll(/^test\("(.+?)"/gm)]);
  const isUnique = (title: string): boolean => titles.flat().filter(([, other]) => other.includes(title)).length === 1;
  return files.findLast((_, at) => titles[at].some(([, title]) => isUnique(title) && output.includes(title))) ??
    files[0];
}

/** The file to start again from. Undefined if the run ended by itself, or if anything failed before the crash. */
export function interruptedFile(files: readonly string[], output: string): string | undefined {
  const [beforeCrash] = output.split(SERVER_CRASH);
  if (FAILURE.test(beforeCrash)) return undefined;
  return beforeCrash !== output || DENO_PANIC.test(output) ? lastBegun(files, beforeCrash) : undefined;
}
