/** Runs that Wine or a runtime cuts short by a fault of its own, with no test failed. They go on where they were. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../tools.mjs";
import { SERVER_CRASH } from "./wine.ts";

/** A race in Deno's I/O library over a pipe to a child of its own, which Wine makes wider. */
const DENO_PANIC = /panicked at .*named_pipe\.rs/;
const FAILURE = /\.\.\. FAILED|^✖|^\(fail\)/m;

/** Node names no file in its output, so a file is known by the titles that it alone has. */
function lastBegun(files: readonly string[], output: string): string {
  const titles = files.map((file) => [...readFileSync(join(root, file), "utf8").matchAll(/^test\("(.+?)"/gm)]);
  const isUnique = (title: string): boolean => titles.flat().filter(([, other]) => other.includes(title)).length === 1;
  return files.findLast((_, at) => titles[at].some(([, title]) => isUnique(title) && output.includes(title))) ??
    files[0];
}

/** The file to go on from, if the run of these files was cut short. */
export function interruptedFile(files: readonly string[], output: string): string | undefined {
  const [beforeCrash] = output.split(SERVER_CRASH);
  if (FAILURE.test(beforeCrash)) return undefined;
  return beforeCrash !== output || DENO_PANIC.test(output) ? lastBegun(files, beforeCrash) : undefined;
}
