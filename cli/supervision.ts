/** Runs the command of `exec`: passes signals on to it, and ends its job on a signal or a timeout. */

import { ownPid } from "../ffi/host.ts";
import { after, now, pause } from "../ffi/timers.ts";
import { bestEffort } from "../platforms/error.ts";
import { platform } from "../platforms/select.ts";
import type { Plan } from "../process/control/ending.ts";
import { kill } from "../process/control/signals.ts";
import { inspect } from "../process/read/one_process.ts";
import { wanting, withReader } from "../process/read/readers.ts";
import type { Child } from "../process/spawn/child.ts";
import { GroupWitness } from "../process/spawn/group_witness.ts";
import { SIGNALLED_EXIT } from "../platforms/spawning.ts";
import type { OpenJob } from "../process/spawn/job.ts";
import { onSignal } from "./signals.ts";

/** The keyboard's signals, which a command may handle and survive, as an editor does. */
const KEYS = ["SIGINT", "SIGQUIT", "SIGBREAK"] as const;
/** These are only passed on, since each program gives them its own meaning. */
const MESSAGES = ["SIGUSR1", "SIGUSR2"] as const;
/** These end the whole job. */
const ENDINGS = ["SIGTERM", "SIGHUP", "SIGALRM", "SIGVTALRM", "SIGXCPU"] as const;

/** How long to allow for a signal's handler to run, in milliseconds: if one may be due, and if one surely is. */
const SIGNAL_DELAY = 30;
const LONGEST_SIGNAL_DELAY = 2000;

type Name = typeof KEYS[number] | typeof MESSAGES[number] | typeof ENDINGS[number];

export interface Terms extends Pick<Plan, "order"> {
  readonly timeout: number;
  readonly grace: number;
  /** Ends what the command leaves also when it finishes by itself. */
  readonly sweeps: boolean;
}

export interface Outcome {
  readonly exitCode: number;
  readonly hasTimedOut: boolean;
  /** Ctrl-C ended it, which a calling script must learn from the way that this process ends. */
  readonly wasInterrupted: boolean;
}

interface Arrival {
  readonly signal: number;
  readonly isKey: boolean;
  /** The members in this process's group have had it already. */
  readonly reachedGroup: boolean;
  readonly time: number;
}

/** On Windows every signal comes from the console, to all that share it, and none can be sent. */
const hasSignals = (): boolean => platform().raiseUnhandled !== undefined;

function groupOf(pid: number): number | null | undefined {
  return bestEffort(() => inspect(pid, { fields: ["pgid"] }))?.pgid;
}

/** False where the system does not say. */
function ignoresAll(pid: number, ...signals: number[]): boolean {
  return bestEffort(() =>
    withReader(pid, wanting("state"), (reader) => signals.every((signal) => reader.ignores?.(signal)))
  ) ?? false;
}

export class Supervision {
  readonly #job: OpenJob;
  readonly #terms: Terms;
  #child: Child | undefined;
  #witness: GroupWitness | undefined;
  /** The latest signal that the command was left to deal with. */
  #passed: Arrival | undefined;
  #ending: Promise<void> | undefined;
  #onEnding: (() => void) | undefined;
  #hasHadInterrupt = false;

  constructor(job: OpenJob, terms: Terms) {
    this.#job = job;
    this.#terms = terms;
  }

  /** Resolves once the command has finished, and the other members too if they are being ended. */
  async run(start: () => Child): Promise<Outcome> {
    const cancels = [...KEYS, ...MESSAGES, ...ENDINGS].map((name) => onSignal(name, () => this.#receive(name)));
    let hasTimedOut = false;
    try {
      // The witness is first, so that it has every signal to the group that the command has.
      if (hasSignals()) this.#witness = new GroupWitness();
      const child = this.#child = start();
      const stopClock = after(this.#terms.timeout, () => {
        hasTimedOut = this.#ending === undefined;
        this.#end();
      });
      cancels.push(stopClock);
      // If ending the job fails, as when the command may not be signalled, its exit might never come.
      await Promise.race([child.wait(), new Promise<void>((resolve) => this.#onEnding = resolve)]);
      stopClock();
      if (this.#ending === undefined) await this.#afterCommand(await child.wait());
      await this.#ending;
      const exitCode = await child.wait();
      const wasInterrupted = this.#hasHadInterrupt && exitCode === SIGNALLED_EXIT + platform().signals.SIGINT;
      return { exitCode, hasTimedOut, wasInterrupted };
    } finally {
      for (const cancel of cancels) cancel();
      this.#witness?.close();
    }
  }

  #receive(name: Name): void {
    const { signals } = platform();
    // Windows has no number for Ctrl-Break.
    const signal = signals[name] ?? signals.SIGINT;
    const isKey = KEYS.some((key) => key === name);
    const reachedGroup = this.#witness?.alsoGot(signal) ?? !hasSignals();
    // A command under nohup must outlive a hangup.
    if (name === "SIGHUP" && this.#child !== undefined && ignoresAll(this.#child.pid, signal)) return;
    const arrival = { signal, isKey, reachedGroup, time: now() };
    this.#hasHadInterrupt ||= name === "SIGINT";
    if ((isKey && reachedGroup) || MESSAGES.some((message) => message === name)) {
      this.#passed = arrival;
      if (!reachedGroup) bestEffort(() => this.#child?.kill(signal));
    } else if (this.#ending === undefined) {
      this.#end(arrival);
    } else if (!reachedGroup) {
      bestEffort(() => this.#job.kill(signal));
    }
  }

  /** The command's exit can be reported before the signal that caused it has reached this process's handler. */
  async #awaitHandler(): Promise<void> {
    if (this.#witness === undefined) return await pause(SIGNAL_DELAY);
    // The handler replaces a witness that has died.
    const deadline = now() + LONGEST_SIGNAL_DELAY;
    while (this.#witness.hasDied && now() < deadline) await pause(SIGNAL_DELAY);
  }

  async #afterCommand(exitCode: number): Promise<void> {
    await this.#awaitHandler();
    const passed = this.#passed;
    const isRecentKey = passed?.isKey && now() - passed.time <= this.#terms.grace;
    if (isRecentKey || exitCode === SIGNALLED_EXIT + (passed?.signal ?? NaN)) {
      this.#end(passed?.isKey ? passed : undefined);
    } else if (this.#terms.sweeps) this.#end();
    else if (this.#ending === undefined) this.#job.abandon();
  }

  /** Gives every member the signal that has arrived, once, or else SIGTERM. Forces them after the grace period. */
  #end(arrival?: Arrival): void {
    this.#ending ??= (async () => {
      const { grace, order } = this.#terms;
      const { SIGINT, SIGQUIT, SIGTERM } = platform().signals;
      const asked = new Set<number>();
      const ownGroup = groupOf(ownPid());
      for (const pid of arrival?.isKey || arrival?.reachedGroup ? this.#job.pids() : []) {
        // What a shell starts with `&` ignores SIGINT and SIGQUIT.
        const ignoresKeys = arrival?.isKey && ignoresAll(pid, SIGINT, SIGQUIT);
        if (ignoresKeys) bestEffort(() => kill(pid, SIGTERM));
        if (ignoresKeys || (arrival?.reachedGroup && groupOf(pid) === ownGroup)) asked.add(pid);
      }
      await this.#job.end({ signal: arrival?.signal ?? SIGTERM, timeout: grace, order, asked });
    })();
    this.#onEnding?.();
  }
}
