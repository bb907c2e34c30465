import process from "node:process";
import { platform } from "../platforms/select.ts";
import { signalNumber } from "../process/checks.ts";

/** A shell reports a fatal signal as this plus its number. */
const SIGNALLED_EXIT = 128;

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export type EndingSignal = typeof ENDING_SIGNALS[number];

/** Handles a signal, where the system and the runtime have it. */
export function onSignal(signal: NodeJS.Signals, handle: () => void): void {
  try {
    process.on(signal, handle);
  } catch {
    // Windows has few signals, and one that does not exist cannot arrive.
  }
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
