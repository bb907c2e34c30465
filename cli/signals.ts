import process from "node:process";
import { nextTurn, pause } from "../ffi/timers.ts";
import type { Cancel } from "../ffi/types.ts";
import { platform } from "../platforms/select.ts";
import { SIGNALLED_EXIT } from "../platforms/spawning.ts";
import { signalNumber } from "../process/checks.ts";

/** Milliseconds to allow for a runtime that passes a signal on from another thread. */
const SIGNAL_DELAY = 5;

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export type EndingSignal = typeof ENDING_SIGNALS[number];

/** Handles a signal, where the system and the runtime have it. */
export function onSignal(signal: NodeJS.Signals, handle: () => void): Cancel {
  try {
    process.on(signal, handle);
  } catch {
    // Windows has few signals, and one that does not exist cannot arrive.
    return () => {};
  }
  return () => void process.off(signal, handle);
}

/** Handles the signals by which people and service managers end a program. */
export function onEndingSignal(handle: (signal: EndingSignal) => void): void {
  for (const signal of ENDING_SIGNALS) onSignal(signal, () => handle(signal));
}

/** Ends this process as the signal would have with no handler, which is how a calling shell knows to stop too. */
export function dieOf(signal: NodeJS.Signals | number): never {
  const number = signalNumber(signal);
  platform().raiseUnhandled?.(number);
  return process.exit(SIGNALLED_EXIT + number);
}

/** Resolves once the handlers have run for the signals that have arrived. */
export function signalsHandled(): Promise<void> {
  return pause(SIGNAL_DELAY).then(nextTurn);
}
