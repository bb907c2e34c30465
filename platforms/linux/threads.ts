/** A process's threads, for the cases in which the main thread's state is not enough. */

import { allocate } from "../../ffi/memory.ts";
import { unlessGone } from "../error.ts";
import type { Thread } from "../platform.ts";
import type { StopProgress } from "../holding.ts";
import { stopProgressOf } from "../unix/held.ts";
import { stat as statStruct } from "./abi.ts";
import { STAT, Stat } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";

function threadIds(procfs: Procfs, pid: number): number[] {
  return procfs.list(NO_ROOT, pid, "task");
}

/** `task` has two links of its own and one for each thread. */
const LINKS_OF_ONE_THREAD = 3;

const taskDirectory = allocate(statStruct.size);

/** As `threadIds`, but in one system call for a process with one thread. */
export function threadsOf(procfs: Procfs, pid: number): number[] {
  const isAlone = procfs.stat(pid, "task", taskDirectory) &&
    procfs.kernel.architecture.st_nlink.get(taskDirectory.view) === LINKS_OF_ONE_THREAD;
  return isAlone ? [pid] : threadIds(procfs, pid);
}

export function liveThreads(procfs: Procfs, pid: number): Thread[] {
  const threads: Thread[] = [];
  for (const tid of threadIds(procfs, pid)) {
    const length = unlessGone(() => procfs.read(NO_ROOT, pid, `task/${tid}/stat`)) ?? ABSENT;
    const stat = length === ABSENT ? undefined : new Stat(procfs.scratch, length, pid);
    if (stat === undefined || stat.state === "zombie") continue;
    const cpuTime = (stat.field(STAT.utime) + stat.field(STAT.stime)) * procfs.kernel.tickLength;
    threads.push({ tid, state: stat.state, cpuTime });
  }
  return threads;
}

export function stopProgress(procfs: Procfs, pid: number): StopProgress {
  const all = (unlessGone(() => liveThreads(procfs, pid)) ?? []).map((thread) => stopProgressOf(thread.state));
  return all.includes("running") ? "running" : all.includes("blocked") ? "blocked" : "stopped";
}
