/** Which processes xproc shows: pid 0 always, and kernel threads never. */

import { ProcessError } from "../platforms/error.ts";
import { inspect } from "../process/read/one_process.ts";

/** xproc lists pid 0, the swapper, on every system, as its own parent. */
export const SWAPPER = 0;

/** Gives the pid back, or throws ESRCH for a kernel thread. */
export function visible(pid: number): number {
  if (pid === SWAPPER || !inspect(pid, { fields: ["kernel"] }).kernel) return pid;
  throw new ProcessError("ESRCH", "inspect", pid, "a kernel thread");
}

export function isProgram({ pid, kernel }: { pid: number; kernel: boolean | null }): boolean {
  return pid !== SWAPPER && !kernel;
}
