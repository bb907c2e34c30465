import type { Cancel } from "../ffi/types.ts";

interface Waiter<T> {
  resolve(value: T): void;
  reject(reason: unknown): void;
}

/** Callers who wait for one event, each of whom can give up alone. */
export class Waiters<T> {
  readonly #waiting = new Set<Waiter<T>>();

  get isEmpty(): boolean {
    return this.#waiting.size === 0;
  }

  /** `onAbort` runs after a waiter has left. */
  add(signal: AbortSignal | undefined, onAbort?: () => void): Promise<T> {
    const abort = (): void => {
      waiter.reject(signal?.reason);
      onAbort?.();
    };
    const leaving = <V>(settle: (value: V) => void) => (value: V): void => {
      this.#waiting.delete(waiter);
      signal?.removeEventListener("abort", abort);
      settle(value);
    };
    let waiter: Waiter<T>;
    return new Promise((resolve, reject) => {
      waiter = { resolve: leaving<T>(resolve), reject: leaving(reject) };
      this.#waiting.add(waiter);
      signal?.addEventListener("abort", abort);
    });
  }

  resolve(value: T): void {
    for (const waiter of this.#waiting) waiter.resolve(value);
  }

  reject(reason: unknown): void {
    for (const waiter of this.#waiting) waiter.reject(reason);
  }
}

/**
 * Wraps `start` in a promise that `signal` can reject. `start` must settle it in a later turn, and returns a clean-up
 * function, which runs however the promise settles.
 */
export async function abortable(
  signal: AbortSignal | undefined,
  start: (resolve: () => void, reject: (reason: unknown) => void) => Cancel,
): Promise<void> {
  signal?.throwIfAborted();
  const undo: Cancel[] = [];
  try {
    await new Promise<void>((resolve, reject) => {
      const abort = (): void => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      undo.push(() => signal?.removeEventListener("abort", abort));
      undo.push(start(resolve, reject));
    });
  } finally {
    for (const cancel of undo) cancel();
  }
}
