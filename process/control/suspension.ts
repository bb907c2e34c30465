import { ownPid } from "../../ffi/host.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import { hasCode, ProcessError, unlessGone } from "../../platforms/error.ts";
import type { HeldProcess, StopProgress } from "../../platforms/holding.ts";

/** How long a process gets to stop, in milliseconds. */
const STOP_TIMEOUT = 2000;

const FIRST_PAUSE = 0.05;
const LONGEST_PAUSE = 5;

function progressOf(held: HeldProcess): StopProgress {
  try {
    return held.stopProgress();
  } catch (error) {
    // It may be signalled but its state is hidden, so there is nothing to wait for.
    if (hasCode(error, "EACCES")) return "stopped";
    throw error;
  }
}

export function isStopped(held: HeldProcess): boolean {
  return progressOf(held) === "stopped";
}

/** Blocks until all have stopped, but waits only `blockedTimeout` for blocked ones. Returns whether they did. */
export function awaitStopped(processes: readonly HeldProcess[], blockedTimeout: number = STOP_TIMEOUT): boolean {
  const start = now();
  let pending = processes;
  for (let pause = FIRST_PAUSE;; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
    const elapsed = now() - start;
    const progress = pending.map(progressOf);
    pending = pending.filter((_, index) => progress[index] !== "stopped");
    if (pending.length === 0) return true;
    if (elapsed > (progress.includes("running") ? STOP_TIMEOUT : blockedTimeout)) return false;
    // macOS loses a request that arrives during an exec.
    if (pause === LONGEST_PAUSE) { for (const held of pending) unlessGone(() => held.suspend()); }
    sleepSync(pause);
  }
}

export function suspendAndWait(held: HeldProcess): void {
  held.suspend();
  // The caller runs again only once it has been resumed.
  if (held.pid === ownPid() || awaitStopped([held])) return;
  throw new ProcessError("ETIMEDOUT", "suspend", held.pid, `asked to stop, but has not within ${STOP_TIMEOUT} ms`);
}
