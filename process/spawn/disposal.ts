/** Signalling a child, and killing it and its leftover processes when it is disposed of. */

import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { signalFamily } from "../control/delivery.ts";
import type { Family } from "../control/family.ts";
import { treesOf } from "../control/tree.ts";
import { birthOf } from "../read/readers.ts";
import type { Pump, Sink } from "./pump.ts";

/** How long to wait for killed processes to release their ports and files, in milliseconds. */
const EXIT_TIMEOUT = 1000;
const EXIT_PAUSE = 0.2;

/** Limits the searches for writers of the output pipe, which may keep forking. */
const MOST_SWEEPS = 100;

/** The pids signalled. Undefined if that fails, as when no descriptor is left. */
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

/**
 * The child itself can always be signalled: its pid is not reused before it is reaped, and that needs no descriptor.
 */
export class Disposal {
  readonly #pump: Pump<Sink>;
  /**
   * The start times of its descendants at `kill`, by pid. They are not held, which would leak if it is never disposed
   * of.
   */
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

  /** Kills the child's tree, the descendants that it had at `kill`, and the writers of its output. Closes its pipes. */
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
      if (family.claim([...this.#started.keys()], (held) => held.filter(isRemembered)).length > 0) family.refresh();
    });
    return family;
  }

  #forceWriters(): void {
    const { native } = this.#pump;
    const forced = new Set<number>();
    for (let count = 0; count < MOST_SWEEPS && native.isOutputOpen; count++) {
      const writers = bestEffort(() => treesOf(native.holdWriters?.() ?? []));
      try {
        // Stop when no new writer turns up: one that is slow to die would only be waited for again.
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
