/**
 * The real clock and timers. Nothing outside this file uses the global ones.
 *
 * A test runner may put fakes in their place at any time, before pidscope is imported or after, and in `node:timers`
 * too. Other processes go on in real time all the same, so every call here looks for fakes and bypasses them.
 */

import { deno, isBun, nodeProcess } from "./host.ts";
import type { Cancel } from "./types.ts";

/** Runtimes fire a timer at once if its delay is longer than this. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Bun and Sinon (which Jest and Vitest use) give their fakes a `clock` property. Other fakes have another `name`. */
function isFake(timer: typeof setTimeout): boolean {
  return timer.name !== "setTimeout" || "clock" in timer;
}

/** Nothing fakes `uptime` on Node, and it loads less than `performance`. */
function nodeClock(): number {
  return nodeProcess().uptime() * 1000;
}

/** A PerformanceMark is stamped with the real clock, even when `performance` is faked. */
function denoClock(): number {
  return "clock" in performance
    ? new (PerformanceMark as unknown as new (name: string) => PerformanceEntry)("").startTime
    : performance.now();
}

let bunStart: number | undefined;

/** Bun's fake timers freeze every clock but a new File's timestamp, so the monotonic clock is offset to match that. */
function bunClock(): number {
  const date = (): number => new File([], "").lastModified;
  return isFake(setTimeout) ? date() : nodeClock() + (bunStart ??= date() - nodeClock());
}

/** Milliseconds since some moment, on a monotonic clock. */
export function now(): number {
  if (deno !== undefined) return denoClock();
  return isBun ? bunClock() : nodeClock();
}

/** Keeps the event loop alive. */
function holdLoop(): Cancel {
  const { port1 } = new (nodeProcess().getBuiltinModule("node:worker_threads").MessageChannel)();
  port1.on("message", () => {});
  return () => port1.close();
}

function neverSet(): Int32Array<SharedArrayBuffer> {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

interface AsyncAtomics {
  waitAsync(cell: Int32Array, index: number, value: number, timeout: number): { value: Promise<string> };
}

/** A timer built on `Atomics.waitAsync`, which no test runner fakes. */
function engineTimer(delay: number, callback: () => void, holdsLoop: boolean): Cancel {
  const cell = neverSet();
  const release = holdsLoop ? holdLoop() : undefined;
  let isPending = true;
  function cancel(): void {
    isPending = false;
    Atomics.notify(cell, 0);
    release?.();
  }
  (Atomics as unknown as AsyncAtomics).waitAsync(cell, 0, 0, Math.max(1, delay)).value.then(() => {
    if (!isPending) return;
    cancel();
    callback();
  });
  return cancel;
}

function startTimer(delay: number, callback: () => void, holdsLoop: boolean): Cancel {
  if (delay > LONGEST_TIMER) return () => {};
  // Under jsdom the global timers are a browser's.
  const timers = deno !== undefined || isBun ? globalThis : nodeProcess().getBuiltinModule("node:timers");
  const { setTimeout: start, clearTimeout: stop } = timers;
  if (isFake(start)) return engineTimer(delay, callback, holdsLoop);
  const timer = start(callback, delay);
  if (!holdsLoop) timer.unref();
  return () => stop(timer);
}

/** As `setTimeout`, but a delay beyond 24 days, Infinity included, means never. */
export function after(delay: number, callback: () => void): Cancel {
  return startTimer(delay, callback, true);
}

export function pause(delay: number): Promise<void> {
  return new Promise((resolve) => after(delay, resolve));
}

/** As `setInterval`, but it does not keep the event loop alive. */
export function inBackgroundEvery(interval: number, callback: () => void): Cancel {
  let cancel = startTimer(interval, function tick() {
    cancel = startTimer(interval, tick, false);
    callback();
  }, false);
  return () => cancel();
}

/** As `queueMicrotask`. */
export function soon(callback: () => void): void {
  Promise.resolve().then(callback);
}

/** Resolves after the event loop has run its timers and I/O. */
export function nextTurn(): Promise<void> {
  if (deno !== undefined) return pause(0);
  // This is `setImmediate`, under a name that nothing fakes.
  return nodeProcess().getBuiltinModule("node:timers/promises").scheduler.yield();
}

let sleeper: Int32Array | undefined;

/** Blocks this thread. Fractions of a millisecond count. */
export function sleepSync(milliseconds: number): void {
  Atomics.wait(sleeper ??= neverSet(), 0, 0, milliseconds);
}
