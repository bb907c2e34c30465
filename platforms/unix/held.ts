import { after } from "../../ffi/timers.ts";
import { hasCode, ProcessError, unlessGone } from "../error.ts";
import type { HeldProcess, StopProgress } from "../holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import type { ProcessState } from "../types.ts";
import type { Unix } from "./libc.ts";

/** What holding a process by its pid and start time needs from a system. */
export interface Lifecycle {
  /** Throws ESRCH if there is no such process. `birth` is as `Reader.birth`. */
  glance(pid: number): { readonly birth: number; readonly state: ProcessState };
  /** For a system on which a process can show as stopped while some of its threads still run. */
  stopProgress?(pid: number): StopProgress;
  /** Has the kernel report the exit of whatever has the pid now. Undefined if it refuses; the caller then polls. */
  watchExit?(pid: number, onExit: () => void): Cancel | undefined;
}

export function stopProgressOf(state: ProcessState): StopProgress {
  if (state === "stopped" || state === "zombie") return "stopped";
  return state === "waiting" ? "blocked" : "running";
}

const FIRST_DELAY = 1;
const LONGEST_DELAY = 200;

/** Polls with a growing delay. An error calls `onExit` too, whose own check then meets the same error. */
export function pollUntilFinished(held: HeldProcess, onExit: () => void): Cancel {
  let delay = FIRST_DELAY;
  let cancel = after(delay, function check() {
    try {
      if (held.isAlive()) {
        cancel = after(delay = Math.min(delay * 2, LONGEST_DELAY), check);
        return;
      }
    } catch (error) {
      if (!(error instanceof ProcessError)) throw error;
    }
    onExit();
  });
  return () => cancel();
}

/** A process known by its pid and start time, which is checked again just before each signal. */
export class HeldByBirth implements HeldProcess {
  readonly pid: number;
  readonly #unix: Unix;
  readonly #lifecycle: Lifecycle;
  readonly #birth: number;
  #isSuspended = false;

  constructor(unix: Unix, lifecycle: Lifecycle, pid: number) {
    this.pid = pid;
    this.#unix = unix;
    this.#lifecycle = lifecycle;
    this.#birth = lifecycle.glance(pid).birth;
  }

  #state(): ProcessState | undefined {
    const now = unlessGone(() => this.#lifecycle.glance(this.pid));
    return now?.birth === this.#birth ? now.state : undefined;
  }

  exists(): boolean {
    return this.#state() !== undefined;
  }

  isAlive(): boolean {
    return (this.#state() ?? "zombie") !== "zombie";
  }

  signal(signal: number): void {
    const state = this.#state();
    if (state === undefined) throw new ProcessError("ESRCH", "kill", this.pid);
    if (this.#unix.libc.kill(this.pid, signal) === 0) return;
    const error = this.#unix.error("kill", this.pid);
    // Some kernels give ESRCH for a zombie.
    if (state !== "zombie" || error.code !== "ESRCH") throw error;
  }

  suspend(): void {
    this.signal(this.#unix.abi.signals.SIGSTOP);
    this.#isSuspended = true;
  }

  resume(): void {
    const { libc, abi: { signals: { SIGCONT } } } = this.#unix;
    try {
      this.signal(SIGCONT);
    } catch (error) {
      // The check for pid reuse can fail, as with EMFILE. A process that we stopped cannot exit by itself, so skip it.
      if (!this.#isSuspended || hasCode(error, "ESRCH") || libc.kill(this.pid, SIGCONT) !== 0) throw error;
    }
    this.#isSuspended = false;
  }

  stopProgress(): StopProgress {
    const progress = stopProgressOf(this.#state() ?? "zombie");
    return progress === "stopped" && this.isAlive() ? this.#lifecycle.stopProgress?.(this.pid) ?? progress : progress;
  }

  watchExit(onExit: () => void): Cancel {
    // The kernel's event can come just before the process shows as finished, so polling confirms it.
    let cancel = this.#lifecycle.watchExit?.(this.pid, () => {
      cancel = pollUntilFinished(this, onExit);
    });
    // Checking after the watch is set proves that the pid had not been reused by then.
    if (cancel === undefined || !this.isAlive()) {
      cancel?.();
      cancel = pollUntilFinished(this, onExit);
    }
    return () => cancel?.();
  }

  close(): void {}
}
