/** A process's open descriptors. They are nearly always its main thread's, but that can exit, and any can have its own. */

import { hasCode } from "../error.ts";
import { LINUX } from "./abi.ts";
import type { Procfs } from "./procfs.ts";
import { threadsOf } from "./threads.ts";

/** Where threads cannot be compared, each is read as if it had its own descriptors, until this many have been seen. */
const MOST_LINKS_READ_BLINDLY = 20_000;

/** Undefined if the kernel, or a sandbox, will not say. */
function shareDescriptors({ kernel }: Procfs, tid: number, other: number): boolean | undefined {
  const order = kernel.mayUseRareCalls ? kernel.c.kcmp(kernel.syscalls.kcmp, tid, other, LINUX.KCMP_FILES, 0n, 0n) : -1;
  return order < 0 ? undefined : order === 0;
}

/**
 * Whether `test` holds for any of a process's tables of descriptors, each given as a thread that has it. It may see one
 * twice. It calls `count` for each descriptor that it reads.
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
    const isKnown = (other: number): boolean => shareDescriptors(procfs, tid, other) ?? links > MOST_LINKS_READ_BLINDLY;
    if (read.some(isKnown)) continue;
    try {
      if (test(tid, () => links++)) return true;
      read.push(tid);
    } catch (error) {
      // A main thread that has exited is denied to all but root, so only a second denial speaks for the process.
      if (hasCode(error, "EACCES") && denial === undefined) denial = error;
      else if (hasCode(error, "EACCES") && read.length > 0) continue;
      else if (!hasCode(error, "ESRCH") || tid === pid) throw error;
    }
  }
  if (denial !== undefined && read.length === 0) throw denial;
  return false;
}

/**
 * Whether `test` holds for the target of any descriptor. It may see one twice. It is also given the thread that has
 * it, since a main thread that has exited cannot answer for anything.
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
