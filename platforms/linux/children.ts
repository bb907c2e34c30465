import { hasCode } from "../error.ts";
import { parseNumbers } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";
import { threadsOf } from "./threads.ts";

const ATTEMPTS = 4;

/** Undefined if a thread has no such file: it has exited and passed its children on, or the kernel offers none. */
function readOnce(procfs: Procfs, pid: number): number[] | undefined {
  let children: number[] = [];
  for (const tid of threadsOf(procfs, pid)) {
    const length = procfs.readLines(NO_ROOT, pid, `task/${tid}/children`);
    if (length === ABSENT) return undefined;
    if (length > 0) children = children.concat(parseNumbers(procfs.scratch, length));
  }
  return children;
}

/**
 * The direct children, from the kernel's list for each thread; undefined if the table must be read instead.
 *
 * The kernel loses its place in that list, and skips entries, only when a child that it has already given is reaped. So
 * if all the listed children still exist, the list is complete.
 */
export function childrenOf(procfs: Procfs, pid: number): number[] | undefined {
  try {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const children = readOnce(procfs, pid);
      if (children === undefined) break;
      if (children.every((child) => procfs.kernel.exists(child))) return children;
    }
  } catch (error) {
    if (!hasCode(error, "EACCES")) throw error;
  }
  return undefined;
}
