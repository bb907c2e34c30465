/** Signals a child, and in the end forces it and what it leaves behind. */

import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { signalFamily } from "../control/delivery.ts";
import type { Family } from "../control/family.ts";
import { treesOf } from "../control/tree.ts";
import { birthOf } from "../read/readers.ts";
import type { Pump, Sink } from "./pump.ts";

/** How long to wait for forced processes to let go of their ports and files, in milliseconds. */
const EXIT_TIMEOUT = 1000;
const EXIT_PAUSE = 0.2;

/** Bounds the chase of writers that keep forking. */
const MOST_SWEEPS = 100;

/** The pids signalled. Undefined if the system failed it, as it does when no descriptor is left. */
function signalAll(family: Family | undefined, signal: number): number[] | undefined {
  return family && bestEffort(() => signalFamily(family, signal).map(({ held }) => held.pid));
}

function forceAll(family: Family | undefined): number[] {
  const forced = signalAll(family, platform().signals.SIGKILL) ?? [];
  const deadline = now() + EXIT_TIMEOUT;
  const reached = new Set(forced);
  const isDying = (): boolean | undefined => family?.living().some(({ held }) => reached.has(held.pid));
  while (bestEffort(isDying) && now() < deadline) sleepSync(EXIT_PAUSE);
  return forced;
}

/** The child itself is always within reach: it keeps its pid until it is reaped, and needs no descriptor. */
export class Disposal {
  readonly #pump: Pump<Sink>;
  /** The births of its descendants when it was signalled, by pid. A child need never be disposed of, so none is held. */
  readonly #started = new Map<number, number>();

  constructor(pump: Pump<Sink>) {
    this.#pump = pump;
  }

  /** Signals a running child; if it is a shell, its whole tree. */
  signal(signal: number): void {
    const { native } = this.#pump;
    if (!this.#isRunning()) return;
    const tree = bestEffort(() => treesOf([platform().hold(native.pid)]));
    try {
      this.#remember(tree);
      if (!native.isShell) return native.signal(signal);
      const signalled = signalAll(tree, signal) ?? [];
      native.signalEnclosed?.(signal);
      this.#signalIfMissed(signal, tree, signalled);
      tree?.reportDenied(native.pid, signalled);
    } finally {
      tree?.close();
    }
  }

  /** Forces the child's tree, what it had started when it was signalled, and what holds its output. Frees its pipes. */
  force(): void {
    const { native } = this.#pump;
    const { SIGKILL } = platform().signals;
    const isRunning = this.#isRunning();
    const family = isRunning || this.#started.size > 0 ? bestEffort(() => this.#gather(isRunning)) : undefined;
    try {
      const forced = forceAll(family);
      if (isRunning || native.isOutputOpen) native.signalEnclosed?.(SIGKILL);
      if (isRunning) this.#signalIfMissed(SIGKILL, family, forced);
      this.#pump.awaitExit();
      this.#started.clear();
      this.#forceWriters();
      this.#pump.close();
      if (isRunning) family?.reportDenied(native.pid, forced);
    } finally {
      family?.close();
    }
  }

  #isRunning(): boolean {
    this.#pump.step();
    return this.#pump.exitCode === null;
  }

  /** Throws if the child may not be signalled, since it must then not be waited for. */
  #signalIfMissed(signal: number, family: Family | undefined, signalled: number[]): void {
    const { native } = this.#pump;
    if (signalled.includes(native.pid)) return;
    try {
      native.signal(signal);
    } catch (error) {
      family?.reportDenied(native.pid, signalled);
      throw error;
    }
    family?.denied.delete(native.pid);
    signalled.unshift(native.pid);
  }

  #remember(tree: Family | undefined): void {
    for (const { held, isRoot } of bestEffort(() => tree?.living()) ?? []) {
      const birth = isRoot ? undefined : birthOf(held.pid);
      if (birth !== undefined && bestEffort(() => held.exists())) this.#started.set(held.pid, birth);
    }
  }

  #gather(isRunning: boolean): Family {
    const family = treesOf(isRunning ? [platform().hold(this.#pump.native.pid)] : []);
    const isRemembered = (pid: number): boolean => birthOf(pid) === this.#started.get(pid);
    bestEffort(() => {
      if (family.claim([...this.#started.keys()], (held) => held.filter(isRemembered)).length > 0) family.look();
    });
    return family;
  }

  #forceWriters(): void {
    const { native } = this.#pump;
    const forced = new Set<number>();
    for (let count = 0; count < MOST_SWEEPS && native.isOutputOpen; count++) {
      const writers = bestEffort(() => treesOf(native.holdWriters?.() ?? []));
      try {
        // One that outlasts the wait would only be found, and waited for, again.
        const known = forced.size;
        for (const pid of forceAll(writers)) forced.add(pid);
        this.#pump.step();
        if (forced.size === known) return;
      } finally {
        writers?.close();
      }
    }
  }
}
