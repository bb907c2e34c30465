/**
 * A process's open descriptors. /proc/PID/fd is not enough: the main thread can exit, and any thread can have its own
 * table.
 */

import { hasCode } from "../error.ts";
import { LINUX } from "./abi.ts";
import type { Procfs } from "./procfs.ts";
import { threadsOf } from "./threads.ts";

/** Without `kcmp`, each thread is read as if it had its own descriptor table, until this many links have been read. */
const MOST_LINKS_WITHOUT_KCMP = 20_000;

/** Undefined if the kernel, or a sandbox, will not say. */
function shareDescriptors({ kernel }: Procfs, tid: number, other: number): boolean | undefined {
  const order = kernel.mayUseRareCalls ? kernel.c.kcmp(kernel.syscalls.kcmp, tid, other, LINUX.KCMP_FILES, 0n, 0n) : -1;
  return order < 0 ? undefined : order === 0;
}

/**
 * Whether `test` holds for any of a process's tables of descriptors, each identified by a thread that uses it. `test`
 * may see a table twice, and calls `count` for each descriptor that it reads.
 */
export function someDescriptorTable(
  procfs: Procfs,
  pid: number,
  test: (tid: number, count: () => void) => boolean,
): boolean {
  const read: number[] = [];
  let links = 0;
  let denial: unknown;
  for (const tid of threadsOf(procfs, pid)) {
    const isKnown = (other: number): boolean => shareDescriptors(procfs, tid, other) ?? links > MOST_LINKS_WITHOUT_KCMP;
    if (read.some(isKnown)) continue;
    try {
      if (test(tid, () => links++)) return true;
      read.push(tid);
    } catch (error) {
      // A main thread that has exited is denied to all but root, so one denial does not mean that the process is
      // denied.
      if (hasCode(error, "EACCES") && denial === undefined) denial = error;
      else if (hasCode(error, "EACCES") && read.length > 0) continue;
      else if (!hasCode(error, "ESRCH") || tid === pid) throw error;
    }
  }
  if (denial !== undefined && read.length === 0) throw denial;
  return false;
}

/**
 * Whether `test` holds for the target of any descriptor. It may see one twice. It is also given the thread that has it,
 * since a main thread that has exited shows nothing in /proc.
 */
export function someDescriptor(
  procfs: Procfs,
  root: number,
  pid: number,
  test: (target: Uint8Array, length: number, tid: number) => boolean,
): boolean {
  return someDescriptorTable(procfs, pid, (tid, count) => {
    const directory = tid === pid ? "fd" : `task/${tid}/fd`;
    return procfs.someLink(root, pid, directory, (target, length) => (count(), test(target, length, tid)));
  });
}
