import { hasCode, ProcessError, unlessDenied, unlessGone } from "../error.ts";
import type { HeldProcess, StopProgress } from "../holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import { SIGNALLED_EXIT } from "../spawning.ts";
import { pollUntilFinished } from "../unix/held.ts";
import { SIGNALS, WIN32 } from "./abi.ts";
import type { Processes } from "./processes.ts";
import type { Snapshot } from "./table.ts";
import type { Waiter } from "./waiter.ts";

/** Whether a signal stands for suspending or resuming, and not for ending. */
export function isAboutSuspension(signal: number): boolean {
  return signal === SIGNALS.SIGSTOP || signal === SIGNALS.SIGCONT;
}

/** The exit code of a process that this signal ends. Throws ENOTSUP for a number that is not in SIGNALS. */
export function exitCodeFor(signal: number, pid: number | null): number {
  if (Object.values<number>(SIGNALS).includes(signal)) return SIGNALLED_EXIT + signal;
  throw new ProcessError("ENOTSUP", "kill", pid, `Windows has nothing like signal ${signal}`);
}

export function refuseIfCritical(processes: Processes, syscall: string, pid: number): void {
  if (!processes.isCritical(pid)) return;
  throw new ProcessError("EACCES", syscall, pid, "it is critical, and Windows would halt without it");
}

/**
 * How many resumes undo every suspend of a whole process, given its threads' counts, oldest first. A program may
 * suspend threads of its own, and those stay as it left them.
 */
export function suspendDepth(counts: readonly number[]): number {
  // A later thread whose count is 0 was started by the system after the suspend, and is ignored.
  return counts.reduce((depth, count) => count === 0 ? depth : Math.min(depth, count), counts[0]);
}

/**
 * A process held by a handle that can only wait for it, which keeps its pid from being reused. Each action opens the
 * pid again with the one right that it needs. Where even waiting is denied, the process is known by its birth.
 */
export class HeldByHandle implements HeldProcess {
  readonly pid: number;
  readonly #processes: Processes;
  readonly #waiter: Waiter;
  readonly #birth: number | undefined;
  #handle: bigint | undefined;
  /** Set from `suspend` to `resume`: the last snapshot from before the request. */
  #suspension: { readonly outdated: Snapshot | undefined } | undefined;

  constructor(processes: Processes, waiter: Waiter, pid: number) {
    this.pid = pid;
    this.#processes = processes;
    this.#waiter = waiter;
    this.#handle = unlessDenied(() => processes.open(pid, WIN32.SYNCHRONIZE));
    if (this.#handle === undefined) {
      this.#birth = processes.birthByPid(pid);
    } else if (!this.isAlive()) {
      this.close();
      throw new ProcessError("ESRCH", "NtOpenProcess", pid);
    }
  }

  exists(): boolean {
    return this.isAlive();
  }

  isAlive(): boolean {
    if (this.#handle !== undefined) return !this.#processes.windows.isSignalled(this.#handle);
    return this.#birth !== undefined && unlessGone(() => this.#processes.birthByPid(this.pid)) === this.#birth;
  }

  #act(syscall: string, right: number, action: (handle: bigint) => number): void {
    const { windows } = this.#processes;
    try {
      windows.closing(this.#processes.open(this.pid, right), (handle) => {
        // If the held process is alive after the open, the pid was not reused, and the new handle is to it too.
        if (!this.isAlive()) throw new ProcessError("ESRCH", syscall, this.pid);
        const status = action(handle);
        // Already exiting, or at the highest suspend count: either is as good as done.
        if (status === WIN32.STATUS_PROCESS_IS_TERMINATING || status === WIN32.STATUS_SUSPEND_COUNT_EXCEEDED) return;
        windows.check(syscall, this.pid, status);
      });
    } catch (error) {
      throw hasCode(error, "EACCES") && !this.isAlive() ? new ProcessError("ESRCH", syscall, this.pid) : error;
    }
  }

  /** As `#act`, for ending or suspending, which would halt the machine if the process were critical. */
  #actUnlessCritical(syscall: string, right: number, action: (handle: bigint) => number): void {
    this.#act(syscall, right, (handle) => {
      refuseIfCritical(this.#processes, syscall, this.pid);
      return action(handle);
    });
  }

  signal(signal: number): void {
    if (signal === 0) return this.#act("NtOpenProcess", WIN32.PROCESS_TERMINATE, () => 0);
    if (signal === SIGNALS.SIGSTOP) return this.suspend();
    if (signal === SIGNALS.SIGCONT) return this.resume();
    const { nt } = this.#processes.windows;
    const exitCode = exitCodeFor(signal, this.pid);
    this.#actUnlessCritical(
      "NtTerminateProcess",
      WIN32.PROCESS_TERMINATE,
      (handle) => nt.NtTerminateProcess(handle, exitCode),
    );
  }

  suspend(): void {
    const { windows: { nt }, snapshots } = this.#processes;
    this.#actUnlessCritical("NtSuspendProcess", WIN32.PROCESS_SUSPEND_RESUME, (handle) => nt.NtSuspendProcess(handle));
    this.#suspension = { outdated: snapshots.latest };
  }

  resume(): void {
    const { nt } = this.#processes.windows;
    this.#suspension = undefined;
    this.#act("NtResumeProcess", WIN32.PROCESS_SUSPEND_RESUME, (handle) => {
      const counts = this.#processes.suspendCounts(this.pid);
      let status = 0;
      let left = counts === undefined ? WIN32.MAXIMUM_SUSPEND_COUNT : suspendDepth(counts);
      for (; left > 0 && status >= 0; left--) status = nt.NtResumeProcess(handle);
      return status;
    });
  }

  stopProgress(): StopProgress {
    if (!this.isAlive()) return "stopped";
    const { snapshots } = this.#processes;
    if (this.#suspension === undefined) {
      const state = unlessGone(() => this.#processes.stateOf(snapshots.rowOf(this.pid)));
      return (state ?? "stopped") === "stopped" ? "stopped" : "running";
    }
    // Every thread has been told to suspend, so one that is in a wait will run no more of the program's code. Any
    // snapshot taken since the request shows that, so the members of a tree can share one.
    const isRunningIn = (snapshot: Snapshot): boolean => snapshot.get(this.pid)?.state === "running";
    const { latest } = snapshots;
    if (latest !== undefined && latest !== this.#suspension.outdated && !isRunningIn(latest)) return "stopped";
    return isRunningIn(snapshots.take()) ? "running" : "stopped";
  }

  watchExit(onExit: () => void): Cancel {
    if (this.#handle === undefined) return pollUntilFinished(this, onExit);
    return this.#waiter.whenSignalled(this.#handle, onExit);
  }

  close(): void {
    if (this.#handle !== undefined) this.#processes.windows.nt.NtClose(this.#handle);
    this.#handle = undefined;
  }
}
