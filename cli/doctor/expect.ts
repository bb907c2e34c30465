/** How a check says that something is wrong. Its words are printed, so they never hold text that was read. */

import { after, now, pause } from "../../ffi/timers.ts";

/** How long to wait for something that takes milliseconds, on a machine that may be very busy. */
const PATIENCE = 20_000;
const POLL_INTERVAL = 5;

export class Wrong extends Error {}

/** The system lacks the capability, or there is no way to try it here. */
export class Unsupported extends Error {}

export function expect(condition: unknown, fault: string): asserts condition {
  if (!condition) throw new Wrong(fault);
}

/** Numbers are shown, and of anything that could be private only the size. */
function outline(value: unknown): string {
  if (typeof value === "string") return `a text of length ${value.length}`;
  if (Array.isArray(value)) return `a list of ${value.length}`;
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  const [got, wanted] = [outline(actual), outline(expected)];
  throw new Wrong(`${what} is ${got}, ${got === wanted ? "but not the right one" : `not ${wanted}`}`);
}

export function expectBetween(what: string, actual: number | null | undefined, least: number, most: number): void {
  if (typeof actual === "number" && actual >= least && actual <= most) return;
  const shown = typeof actual === "number" ? Math.round(actual) : actual;
  throw new Wrong(`${what} is ${shown}, not from ${Math.round(least)} to ${Math.round(most)}`);
}

export function expectError(what: string, action: () => unknown, code: string): void {
  try {
    action();
  } catch (error) {
    if ((error as { code?: string }).code === code) return;
    throw error;
  }
  throw new Wrong(`${what} did not fail with ${code}`);
}

/** The value, without which the check cannot be made. */
export function given<T>(value: T | null | undefined, lack: string): T {
  if (value === null || value === undefined) throw new Unsupported(lack);
  return value;
}

/** Waits until `probe` is true. */
export async function expectSoon(probe: () => boolean, fault: string, patience = PATIENCE): Promise<void> {
  for (const deadline = now() + patience; !probe(); await pause(POLL_INTERVAL)) expect(now() < deadline, fault);
}

export function inTime<T>(what: string, promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = after(PATIENCE, () => reject(new Wrong(`${what} did not finish`)));
    promise.then(resolve, reject).finally(cancel);
  });
}

/** Whether a promise has settled yet. Its failure is left to whoever awaits it. */
export function hasSettled(promise: Promise<unknown>): () => boolean {
  let isSettled = false;
  promise.catch(() => {}).then(() => isSettled = true);
  return () => isSettled;
}
