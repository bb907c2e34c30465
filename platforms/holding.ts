/** What a system provides to act on one process. */

import type { Cancel } from "../ffi/types.ts";

/** A finished process counts as `stopped`. `blocked` means an uninterruptible wait, which delays the stop. */
export type StopProgress = "stopped" | "blocked" | "running";

/** A handle on one process that is safe against pid reuse. The calls that act throw ESRCH once it has gone. */
export interface HeldProcess {
  readonly pid: number;
  /** Whether the pid still names this process, if only as a zombie. */
  exists(): boolean;
  isAlive(): boolean;
  /** Signal 0 sends nothing, and only tells whether the process may be signalled. */
  signal(signal: number): void;
  /** Asks it to stop. Any number of requests are undone by one `resume`. */
  suspend(): void;
  resume(): void;
  /** The progress of the thread that is furthest from stopped. */
  stopProgress(): StopProgress;
  /** Calls back once, in a later turn, when it has finished. One watch at a time; cancel it before `close`. */
  watchExit(onExit: () => void): Cancel;
  close(): void;
}
