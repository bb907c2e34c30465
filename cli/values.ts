/** Reads the values that people type. */

import type { Protocol } from "../mod.ts";
import { platform } from "../platforms/select.ts";
import { checkPid, checkPort, signalNumber } from "../process/checks.ts";
import type { Order } from "../process/control/ending.ts";
import { checkOrder } from "../process/control/terminate.ts";
import { type ShownField, shownFields } from "./columns.ts";
import { type Arguments, type Option, UsageError } from "./command.ts";
import { suggestion } from "./suggest.ts";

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

function parsePort(text: string, what: string): number {
  return checked(() => checkPort(parseCount(text.replace(/^:/, ""), what)));
}

/** Ports and ranges of them, such as `3000-3010,8080`. */
export function parsePorts(text: string, what: string): number[] {
  const ports = new Set<number>();
  for (const part of text.split(",")) {
    const ends = /^(.+?)-(.+)$/.exec(part)?.slice(1) ?? [part, part];
    const [first, last] = ends.map((end) => parsePort(end, what));
    if (first > last) throw new UsageError(`the range ${part} runs backwards`);
    for (let port = first; port <= last; port++) ports.add(port);
  }
  return [...ports];
}

/** One of a few words, in any case. */
export function parseChoice<Word extends string>(text: string, noun: string, known: readonly Word[]): Word {
  const word = known.find((each) => each.toLowerCase() === text.trim().toLowerCase());
  if (word !== undefined) return word;
  const help = suggestion(text, known) || `; the ${noun}s are ${known.join(", ")}`;
  throw new UsageError(`unknown ${noun} ${JSON.stringify(text)}${help}`);
}

export const PROTOCOLS: readonly Protocol[] = ["tcp", "udp"];

export function parseProtocol(text: string): Protocol {
  return parseChoice(text, "protocol", PROTOCOLS);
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

/** The `--interval` of a command that samples, which must be from `shortest` milliseconds to an hour. */
export function intervalOf(args: Arguments, shortest: number): number | undefined {
  const interval = args.parsed("interval", parseDuration);
  if (interval === undefined || (interval >= shortest && interval <= MILLISECONDS.h)) return interval;
  throw new UsageError(`--interval must be from ${shortest}ms to 1h; a bare number is milliseconds`);
}

/** This system's, without `SIG`. */
export function signalNames(): string[] {
  return Object.keys(platform().signals).map((name) => name.slice("SIG".length));
}

/** `9`, `KILL`, `kill` or `SIGKILL`. */
export function parseSignal(text: string): number {
  if (/^\d+$/.test(text)) return checked(() => signalNumber(Number(text)));
  return signalNumber(`SIG${parseChoice(text.replace(/^SIG/i, ""), "signal", signalNames())}`);
}

export function isSignalName(text: string): boolean {
  return signalNames().includes(text.toUpperCase().replace(/^SIG/, ""));
}

/** Whether `-TEXT` is meant as a signal. No option is a digit or a capital, so those are, even if mistyped. */
export function looksLikeSignal(text: string): boolean {
  return /^(\d|[A-Z]{2})/.test(text) || isSignalName(text);
}

export function parseField(text: string): ShownField {
  return parseChoice(text, "field", shownFields());
}

export function parseFields(text: string): ShownField[] {
  return [...new Set(text.split(",").map(parseField))];
}

/** `NAME=VALUE`, or just `NAME`. */
export function parseVariable(text: string): [name: string, value: string | undefined] {
  const end = text.indexOf("=", 1);
  return end < 0 ? [text, undefined] : [text.slice(0, end), text.slice(end + 1)];
}

export function orderOption(help: string): Option {
  return { value: "ORDER", choices: () => ["all", "parents-first"], help };
}

export function parseOrder(text = "all"): Order {
  return checked(() => checkOrder(text));
}
