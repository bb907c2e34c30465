/** The clock and the timers. Nothing outside this file uses the global ones. */

import { deno } from "./host.ts";
import type { Cancel } from "./types.ts";

/** Runtimes fire a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Milliseconds on a clock that never steps. */
export function now(): number {
  return performance.now();
}

/** As `setTimeout`, but a delay beyond 24 days, Infinity included, means never. */
export function after(delay: number, callback: () => void): Cancel {
  const timer = delay > LONGEST_TIMER ? undefined : setTimeout(callback, delay);
  return () => clearTimeout(timer);
}

/** As `setInterval`, but it does not keep the event loop alive. */
export function inBackgroundEvery(interval: number, callback: () => void): Cancel {
  const timer = setInterval(callback, interval);
  timer.unref();
  return () => clearInterval(timer);
}

/** As `queueMicrotask`. */
export function soon(callback: () => void): void {
  queueMicrotask(callback);
}

/** Resolves after the event loop has run its timers and I/O. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => deno === undefined ? setImmediate(resolve) : setTimeout(resolve));
}

let neverNotified: Int32Array | undefined;

/** Blocks this thread. Fractions of a millisecond count. */
export function sleepSync(milliseconds: number): void {
  Atomics.wait(neverNotified ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
