/** Acting on processes by pid. Each call takes hold of its process first, and so never reaches a thread or a successor. */

import { unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkAbortSignal, checkKeys, checkTargetPid, type Signal, signalNumber } from "../checks.ts";
import { ExitWatch } from "../observe/exit.ts";
import { signalTree } from "./tree.ts";
import type { AbortOptions } from "../read/table.ts";
import { suspendAndWait } from "./suspension.ts";

function withHeld(pid: number, act: (held: HeldProcess) => void): void {
  const held = platform().hold(pid);
  try {
    act(held);
  } finally {
    held.close();
  }
}

/**
 * Stops a process, and returns once it has really stopped, so that what is read next is stable.
 *
 * @param pid The process id.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied. ETIMEDOUT if it has not stopped within two
 * seconds, as in an uninterruptible wait; the request then still stands, until {@link resume}.
 * @throws {TypeError | RangeError} If `pid` is 0 or not an integer in the system's range.
 * @example
 * ```ts
 * import { inspect, resume, spawn, suspend } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60");
 * suspend(child.pid);
 * console.log(inspect(child.pid).state); // stopped
 * resume(child.pid);
 * ```
 */
export function suspend(pid: number): void {
  withHeld(checkTargetPid(pid), suspendAndWait);
}

/**
 * Lets a stopped process run again, however many times it was suspended.
 *
 * @param pid The process id.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @throws {TypeError | RangeError} If `pid` is 0 or not an integer in the system's range.
 * @example
 * ```ts
 * import { resume, spawn, suspend } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60");
 * suspend(child.pid);
 * resume(child.pid);
 * ```
 */
export function resume(pid: number): void {
  withHeld(checkTargetPid(pid), (held) => held.resume());
}

/**
 * Sends a signal to one process.
 *
 * @param pid The process id.
 * @param signal The signal's name or number.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @throws {TypeError | RangeError} If `pid` is 0 or not an integer in the system's range, or the signal is unknown.
 * @example
 * ```ts
 * import { kill, spawn } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60");
 * kill(child.pid, "SIGINT");
 * console.log(await child.wait()); // 130
 * ```
 */
export function kill(pid: number, signal: Signal = "SIGTERM"): void {
  checkTargetPid(pid);
  const number = signalNumber(signal);
  withHeld(pid, (held) => held.signal(number));
}

/**
 * Sends a signal to a process and all its descendants, even while they fork. It is synchronous, so an exit handler can
 * use it.
 *
 * The members are stopped while the tree is read, and all run again afterwards. The caller and its ancestors are left
 * alone, unless `pid` itself is one of them; that one is then signalled last.
 *
 * @param pid The root of the tree.
 * @param signal The signal's name or number.
 * @returns The pids signalled, parents first.
 * @throws {ProcessError} ESRCH if the root has gone. EACCES, after the rest has been signalled, if some members are
 * denied: the error's `denied` and `signalled` say which.
 * @example
 * ```ts
 * import { killTree, spawn } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60 | sleep 60");
 * console.log(killTree(child.pid));
 * ```
 */
export function killTree(pid: number, signal: Signal = "SIGTERM"): number[] {
  checkTargetPid(pid);
  const number = signalNumber(signal);
  return signalTree(platform().hold(pid), number);
}

/**
 * Waits for any process to finish, not only a child. A zombie has finished, and so has a pid that is already gone.
 *
 * @param pid The process id.
 * @param options A signal to give up by.
 * @returns A promise that keeps the event loop alive until it settles.
 * @throws {TypeError | RangeError} As a rejection, if `pid` is 0 or not an integer in the system's range.
 * @example
 * ```ts
 * import { spawn, waitForExit } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 0.1");
 * await waitForExit(child.pid, { signal: AbortSignal.timeout(5000) });
 * ```
 */
export async function waitForExit(pid: number, options: AbortOptions = {}): Promise<void> {
  checkTargetPid(pid);
  const signal = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
  signal?.throwIfAborted();
  const held = unlessGone(() => platform().hold(pid));
  if (held === undefined) return;
  try {
    await new ExitWatch(() => held).wait(signal);
  } finally {
    held.close();
  }
}
