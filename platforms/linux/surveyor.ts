/** Polling the table many times a second, for much less than it costs to read it. */

import type { Survey } from "../platform.ts";
import type { Procfs } from "./procfs.ts";
import type { Scope } from "./scope.ts";
import { LinuxTable } from "./table.ts";

/** In a container the latest pid in /proc/loadavg can be stale, so a list of pids is reused only this many times. */
const MOST_REUSES = 20;

/**
 * Skips work in two ways: an unchanged CPU clock means an idle process, and an unchanged latest pid means no new one.
 */
export function surveyor(procfs: Procfs, scope: () => Scope): () => Survey {
  let pids: number[] | undefined;
  let latestPid = 0;
  let reusesLeft = 0;

  return () => {
    const latest = procfs.latestPid();
    const hasStarted = latest === 0 || latest !== latestPid;
    latestPid = latest;
    const isReused = !hasStarted && reusesLeft > 0;
    // A pid is handed out before its process is listed, so the list that follows a start is not reused.
    reusesLeft = hasStarted ? 0 : isReused ? reusesLeft - 1 : MOST_REUSES;
    const table = new LinuxTable(scope(), new Set(), isReused ? pids : undefined);
    pids = table.pids;
    return {
      pids,
      read: (pid, wanted) => table.read(pid, wanted),
      release: () => table.release(),
      activityOf(pid): number | undefined {
        const time = procfs.kernel.cpuClock(pid);
        if (time === undefined) reusesLeft = 0;
        // Whole milliseconds come from a clock that is too coarse to show every run.
        return Number.isInteger(time) ? undefined : time;
      },
    };
  };
}
