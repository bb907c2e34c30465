import type { HeldProcess } from "../../platforms/holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import { Waiters } from "../abortable.ts";

/** Lets any number of callers wait for one process, over the platform's single watch. */
export class ExitWatch {
  readonly #held: () => HeldProcess;
  readonly #waiters = new Waiters<void>();
  #cancel: Cancel | undefined;

  /** Asking for the process each time keeps its owner reachable, and so open, while a wait is pending. */
  constructor(held: () => HeldProcess) {
    this.#held = held;
  }

  wait(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const exited = this.#waiters.add(signal, () => {
      if (this.#waiters.isEmpty) this.#stop();
    });
    if (this.#cancel === undefined) this.#check();
    return exited;
  }

  #check(): void {
    this.#cancel = undefined;
    try {
      const held = this.#held();
      if (held.isAlive()) this.#cancel = held.watchExit(() => this.#check());
      else this.#waiters.resolve();
    } catch (error) {
      this.#waiters.reject(error);
    }
  }

  #stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  /** Fails the waits that are pending, so that the process can be let go. */
  abandon(reason: unknown): void {
    this.#stop();
    this.#waiters.reject(reason);
  }
}
