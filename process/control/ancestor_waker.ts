import { ownPid } from "../../ffi/host.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { inspect } from "../read/one_process.ts";
import { ancestors, INIT_PID } from "../read/relatives.ts";
import { isBusyState } from "./conditions.ts";

/** A parent that has used this much CPU since its child stopped is not about to stop itself too. In milliseconds. */
const CPU_TO_REACT = 20;
const REACTION_TIMEOUT = 2000;
const PAUSE = 0.2;

/** Waits for it to finish reacting to its child's stop, and returns whether it has stopped itself. */
function settlesStopped({ pid }: HeldProcess): boolean {
  const deadline = now() + REACTION_TIMEOUT;
  const read = () => inspect(pid, { fields: ["state", "cpuTime"] });
  const first = read().cpuTime ?? 0;
  for (;; sleepSync(PAUSE)) {
    const { state, cpuTime } = read();
    if (!isBusyState(state) || (cpuTime ?? 0) - first > CPU_TO_REACT || now() > deadline) return state === "stopped";
  }
}

/**
 * Resumes the ancestors that a freeze has stopped indirectly. A parent is notified when its child stops, and `su`,
 * `runuser` and the like then stop themselves. Nothing else would resume them.
 */
export class AncestorWaker {
  /** Nearest first. Undefined for one that was already stopped, which must not be resumed. */
  readonly #ancestors = new Map<number, HeldProcess | undefined>();

  /** Returns whether the effects of briefly stopping this process can be undone, and if so holds its ancestors. */
  prepareForStopOf(pid: number, handlesSignal: boolean): boolean {
    return bestEffort(() => {
      const above = ancestors(pid);
      const caller = above.indexOf(ownPid());
      const chain = above.slice(0, caller < 0 ? undefined : caller).filter((each) => each !== INIT_PID);
      if (chain.length === 0) return true;
      if (this.#isJobOf(pid, chain[0])) return false;
      // A parent that stops itself too may be a shell's foreground job, and would end up in the background.
      if (handlesSignal && inspect(chain[0], { fields: ["tty"] }).tty !== null) return false;
      // Signal 0 only asks for permission, without which a parent that stops could not be woken.
      this.#hold(chain[0])?.signal(0);
      for (const ancestor of chain) bestEffort(() => this.#hold(ancestor));
      return true;
    }) ?? false;
  }

  /** A shell takes the terminal back from a job that stops, and sudo stops its caller's whole group. Neither can be undone. */
  #isJobOf(pid: number, parent: number): boolean {
    const { tty, pgid } = inspect(pid, { fields: ["tty", "pgid"] });
    return tty !== null && pgid !== inspect(parent, { fields: ["pgid"] }).pgid;
  }

  #hold(pid: number): HeldProcess | undefined {
    if (!this.#ancestors.has(pid)) {
      const wasStopped = inspect(pid, { fields: ["state"] }).state === "stopped";
      this.#ancestors.set(pid, wasStopped ? undefined : platform().hold(pid));
    }
    return this.#ancestors.get(pid);
  }

  /** Resumes the ancestors that have stopped themselves. Call it once the frozen processes run again. */
  repair(): void {
    for (const held of this.#ancestors.values()) {
      if (held !== undefined) bestEffort(() => settlesStopped(held) && held.resume());
    }
  }

  close(): void {
    for (const held of this.#ancestors.values()) held?.close();
    this.#ancestors.clear();
  }
}
