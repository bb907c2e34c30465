import { ownPid } from "../../ffi/host.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { inspect } from "../read/one_process.ts";
import { ancestors, INIT_PID } from "../read/relatives.ts";
import { isAtWork } from "./conditions.ts";

/** A parent that has worked this long since its child stopped is not about to copy the stop. In milliseconds. */
const CPU_TO_REACT = 20;
const REACTION_TIMEOUT = 2000;
const PAUSE = 0.2;

/** Whether it is stopped, once it has reacted to whatever woke it. */
function settlesStopped({ pid }: HeldProcess): boolean {
  const deadline = now() + REACTION_TIMEOUT;
  const read = () => inspect(pid, { fields: ["state", "cpuTime"] });
  const first = read().cpuTime ?? 0;
  for (;; sleepSync(PAUSE)) {
    const { state, cpuTime } = read();
    if (!isAtWork(state) || (cpuTime ?? 0) - first > CPU_TO_REACT || now() > deadline) return state === "stopped";
  }
}

/**
 * The running ancestors of processes that are about to be stopped. A parent is told when its child stops: su, runuser and
 * their kin then stop themselves, and nothing would ever wake them.
 */
export class Onlookers {
  /** Nearest first. Undefined for one that was stopped already, and so stays. */
  readonly #ancestors = new Map<number, HeldProcess | undefined>();

  /** Tells whether a brief stop of this process can be made good, and if so prepares for that. */
  prepareForStopOf(pid: number, mayGoOn: boolean): boolean {
    return bestEffort(() => {
      const above = ancestors(pid);
      const caller = above.indexOf(ownPid());
      const chain = above.slice(0, caller < 0 ? undefined : caller).filter((each) => each !== INIT_PID);
      if (chain.length === 0) return true;
      if (this.#isJobOf(pid, chain[0])) return false;
      // A parent that copies the stop may itself be such a job, and would be left in the background.
      if (mayGoOn && inspect(chain[0], { fields: ["tty"] }).tty !== null) return false;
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

  /** Wakes those that have copied a stop. Call it once the stopped processes run again. */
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
