import type { Cancel } from "./types.ts";

/** Runtimes fire a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** As `setTimeout`, but a delay beyond 24 days, Infinity included, means never. */
export function setLongTimeout(delay: number, callback: () => void): Cancel {
  const timer = delay > LONGEST_TIMER ? undefined : setTimeout(callback, delay);
  return () => clearTimeout(timer);
}
