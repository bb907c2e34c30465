/** Reads the values that people type. */

import type { Field } from "../mod.ts";
import { checkPid, checkPort, checkTargetPid, signalNumber } from "../process/checks.ts";
import { ALL_FIELDS } from "../process/read/fields.ts";
import { UsageError } from "./command.ts";

/** Runs one of the library's checks, whose refusal is here a misuse. */
export function checked<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    const isRefusal = error instanceof TypeError || error instanceof RangeError || error instanceof SyntaxError;
    throw isRefusal ? new UsageError(error.message) : error;
  }
}

export function parseCount(text: string, what: string): number {
  if (!/^\d+$/.test(text)) throw new UsageError(`${what} must be a whole number, not ${JSON.stringify(text)}`);
  return Number(text);
}

export function parsePid(text: string | undefined, what = "a pid"): number {
  if (text === undefined) throw new UsageError("a pid is needed");
  return checked(() => checkPid(parseCount(text, what)));
}

export function parseTargetPid(text: string): number {
  return checked(() => checkTargetPid(parsePid(text)));
}

export function parsePort(text: string, what: string): number {
  return checked(() => checkPort(parseCount(text.replace(/^:/, ""), what)));
}

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** In milliseconds, as a bare number is. */
export function parseDuration(text: string, what: string): number {
  const match = /^(\d+(?:\.\d+)?)(ms|s|m|h)?$/.exec(text);
  if (match === null) {
    throw new UsageError(`${what} must be a time such as 500ms, 5s or 2m, not ${JSON.stringify(text)}`);
  }
  return Number(match[1]) * MILLISECONDS[match[2] ?? "ms"];
}

/** `9`, `KILL`, `kill` or `SIGKILL`. */
export function parseSignal(text: string): number {
  return checked(() => signalNumber(/^\d+$/.test(text) ? Number(text) : text.toUpperCase().replace(/^(SIG)?/, "SIG")));
}

export function parseField(text: string): Field {
  const field = ALL_FIELDS.find((each) => each.toLowerCase() === text.trim().toLowerCase());
  if (field !== undefined) return field;
  throw new UsageError(`unknown field ${JSON.stringify(text)}; the fields are ${ALL_FIELDS.join(", ")}`);
}

export function parseFields(text: string): Field[] {
  return [...new Set(text.split(",").map(parseField))];
}

/** `NAME=VALUE`, or just `NAME`. */
export function parseVariable(text: string): [name: string, value: string | undefined] {
  const end = text.indexOf("=", 1);
  return end < 0 ? [text, undefined] : [text.slice(0, end), text.slice(end + 1)];
}
