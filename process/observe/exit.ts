/** Waiting for processes to finish. */

import { after } from "../../ffi/timers.ts";
import type { Cancel } from "../../ffi/types.ts";
import { unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { abortable } from "../abortable.ts";
import { checkAbortSignal, checkKeys, checkTargetPid } from "../checks.ts";
import type { AbortOptions } from "../read/table.ts";

interface Listener {
  onExit(): void;
  onFailure(reason: unknown): void;
}

/** Lets any number of callers wait for one process, over the platform's single watch. */
export class ExitWatch {
  readonly #held: () => HeldProcess;
  readonly #listeners = new Set<Listener>();
  #cancel: Cancel | undefined;

  /** `held` is a function so that a pending wait keeps its owner from being garbage-collected, which would close it. */
  constructor(held: () => HeldProcess) {
    this.#held = held;
  }

  /** Calls one of the two, once; at once if the process has finished already. */
  listen(onExit: () => void, onFailure: (reason: unknown) => void): Cancel {
    const listener = { onExit, onFailure };
    this.#listeners.add(listener);
    if (this.#cancel === undefined) this.#check();
    return () => {
      if (this.#listeners.delete(listener) && this.#listeners.size === 0) this.#stop();
    };
  }

  wait(signal?: AbortSignal): Promise<void> {
    return abortable(signal, (resolve, reject) => this.listen(resolve, reject));
  }

  #check(): void {
    this.#cancel = undefined;
    try {
      const held = this.#held();
      if (held.isAlive()) this.#cancel = held.watchExit(() => this.#check());
      else this.finish();
    } catch (error) {
      this.abandon(error);
    }
  }

  /** Returns those who were listening. */
  #stop(): Listener[] {
    this.#cancel?.();
    this.#cancel = undefined;
    const listeners = [...this.#listeners];
    this.#listeners.clear();
    return listeners;
  }

  /** Ends the pending waits as an exit does. The process may be closed afterwards. */
  finish(): void {
    for (const { onExit } of this.#stop()) onExit();
  }

  /** Fails the pending waits. The process may be closed afterwards. */
  abandon(reason: unknown): void {
    for (const { onFailure } of this.#stop()) onFailure(reason);
  }
}

/** Resolves when any of the processes has finished, or after `timeout` milliseconds. */
export function anyExit(watches: readonly ExitWatch[], timeout: number, signal?: AbortSignal): Promise<void> {
  return abortable(signal, (resolve, reject) => {
    const cancels = [after(timeout, resolve), ...watches.map((watch) => watch.listen(resolve, reject))];
    return () => cancels.forEach((cancel) => cancel());
  });
}

/** Whether all have finished within `timeout` milliseconds. */
export async function allExit(
  processes: readonly HeldProcess[],
  timeout: number,
  signal?: AbortSignal,
): Promise<boolean> {
  let left = processes.length;
  if (left === 0) return true;
  await abortable(signal, (resolve, reject) => {
    const cancels = processes.map((held) => new ExitWatch(() => held).listen(() => --left === 0 && resolve(), reject));
    cancels.push(after(timeout, resolve));
    return () => cancels.forEach((cancel) => cancel());
  });
  return left === 0;
}

/**
 * Waits for any process to finish, not only a child. A zombie has finished, and so has a pid that is already gone.
 *
 * @param pid The process id.
 * @param options An AbortSignal that ends the wait.
 * @returns A promise that keeps the event loop alive until it settles.
 * @throws {TypeError | RangeError} As a rejection, if `pid` is 0 or not an integer in the system's range.
 * @example
 * ```ts
 * import { spawn, waitForExit } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 0.1");
 * await waitForExit(child.pid, { signal: AbortSignal.timeout(5000) });
 * ```
 */
export async function waitForExit(pid: number, options: AbortOptions = {}): Promise<void> {
  checkTargetPid(pid);
  const signal = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
  signal?.throwIfAborted();
  const held = unlessGone(() => platform().hold(pid));
  if (held === undefined) return;
  try {
    await allExit([held], Infinity, signal);
  } finally {
    held.close();
  }
}
