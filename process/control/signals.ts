/** Acting on processes by pid. Each call holds its process first, which guards against thread ids and pid reuse. */

import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkTargetPid, type Signal, signalNumber } from "../checks.ts";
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
 * seconds, as in an uninterruptible wait; it will then still stop when it can, unless you call {@link resume}.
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
