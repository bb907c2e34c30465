/** Checks of callers' arguments, made before any system call. */

import { platform } from "../platforms/select.ts";
import type { Protocol } from "../platforms/types.ts";

/** The largest pid of any system. A platform may set a lower limit. */
const LARGEST_PID = 2 ** 32 - 1;
const LARGEST_PORT = 65535;
const LARGEST_SIGNAL = 128;

/** A signal's name, such as `"SIGTERM"`, or its number on this system. */
export type Signal = `SIG${string}` | number;

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function checkInteger(what: string, value: unknown, least: number, most: number): number {
  if (typeof value !== "number" || !Number.isInteger(value)) {
    throw new TypeError(`${what} must be an integer, not ${describe(value)}`);
  }
  if (value < least || value > most) throw new RangeError(`${what} must be from ${least} to ${most}, not ${value}`);
  return value;
}

export function checkPid(pid: unknown, what = "pid", least = 0): number {
  checkInteger(what, pid, least, LARGEST_PID);
  return checkInteger(what, pid, least, platform().maxPid);
}

/** To `kill(2)`, pid 0 means the caller's whole process group. */
export function checkTargetPid(pid: unknown): number {
  return checkPid(pid, "pid", 1);
}

export function checkPort(port: unknown): number {
  return checkInteger("port", port, 1, LARGEST_PORT);
}

export function checkChoice<T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new TypeError(`${what} must be ${choices.map(describe).join(" or ")}, not ${describe(value)}`);
}

export function checkProtocol(protocol: unknown): Protocol {
  return checkChoice("protocol", protocol, ["tcp", "udp"]);
}

/** A count of milliseconds or bytes, which may be Infinity. */
export function checkAmount(what: string, value: unknown): number {
  if (typeof value !== "number" || Number.isNaN(value)) {
    throw new TypeError(`${what} must be a number, not ${describe(value)}`);
  }
  if (value < 0) throw new RangeError(`${what} must not be negative, and is ${value}`);
  return value;
}

export function checkText(what: string, value: unknown): string {
  if (typeof value !== "string" || value === "") {
    throw new TypeError(`${what} must be a string that is not empty, not ${describe(value)}`);
  }
  if (value.includes("\0")) throw new TypeError(`${what} must not contain a NUL character`);
  return value;
}

export function checkFlag(what: string, value: unknown): boolean {
  if (value === undefined || typeof value === "boolean") return value ?? false;
  throw new TypeError(`${what} must be true or false, not ${describe(value)}`);
}

export function checkAbortSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined || typeof (value as AbortSignal | null)?.throwIfAborted === "function") {
    return value as AbortSignal | undefined;
  }
  throw new TypeError(`signal must be an AbortSignal, not ${describe(value)}`);
}

export function checkObject<T>(what: string, value: T): T {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value;
  throw new TypeError(`${what} must be an object, not ${describe(value)}`);
}

/** A misspelt key would otherwise be ignored, and the call would do something else than was meant. */
export function checkKeys<T extends object>(what: string, value: T, known: readonly (keyof T & string)[]): T {
  for (const key in checkObject(what, value)) {
    if (!(known as readonly string[]).includes(key)) {
      throw new TypeError(`unknown key ${JSON.stringify(key)} in ${what}; the keys are ${known.join(", ")}`);
    }
  }
  return value;
}

export function signalNumber(signal: unknown): number {
  if (typeof signal === "number") return checkInteger("signal", signal, 1, LARGEST_SIGNAL);
  const { signals } = platform();
  if (typeof signal === "string" && Object.hasOwn(signals, signal)) return signals[signal];
  throw new TypeError(`unknown signal ${describe(signal)}; this system has ${Object.keys(signals).join(", ")}`);
}
