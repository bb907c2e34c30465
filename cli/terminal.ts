/** The command's output. Writes are synchronous, so a slow reader gets all of it and nothing piles up in memory. */

import { writeSync } from "node:fs";
import process from "node:process";
import { isatty } from "node:tty";
import { sleepSync } from "../ffi/timers.ts";
import { ownEnvironment } from "../process/spawn/spawn.ts";
import { escapeLines } from "./text.ts";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];
const DEFAULT_COLUMNS = 80;
const DEFAULT_ROWS = 24;

/** The reader of the output has gone, as `head` does. */
export class OutputClosed extends Error {}

export function isTerminal(): boolean {
  return isatty(STDOUT);
}

export function canAsk(): boolean {
  return isatty(STDIN) && isatty(STDERR);
}

/** Infinity when the output is not a terminal. */
export function columns(): number {
  return isTerminal() ? process.stdout.columns || DEFAULT_COLUMNS : Infinity;
}

export function rows(): number {
  return process.stdout.rows || DEFAULT_ROWS;
}

function write(fd: number, data: string | Uint8Array): void {
  // Only the runtime's stream converts text for a Windows console.
  if (isatty(fd)) return void (fd === STDOUT ? process.stdout : process.stderr).write(data);
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes.subarray(written));
    } catch (error) {
      const { code } = error as { code?: string };
      if (code === "EPIPE" || code === "EOF" || code === "ECONNRESET") throw new OutputClosed();
      if (code !== "EAGAIN") throw error;
      sleepSync(1);
    }
  }
}

export function print(data: string | Uint8Array): void {
  write(STDOUT, data);
}

export function printLines(lines: readonly string[]): void {
  if (lines.length > 0) print(`${lines.join("\n")}\n`);
}

/** One value of a process: exact into a pipe, for scripts, and escaped on a terminal. */
export function printValue(value: string): void {
  printLines([isTerminal() ? escapeLines(value) : value]);
}

export function printToStderr(text: string): void {
  write(STDERR, escapeLines(text));
}

export function warn(message: string): void {
  printToStderr(`pidscope: ${message}\n`);
}

/** Resolves once what was written to a terminal has been sent, which on Windows is later. */
export async function flush(): Promise<void> {
  if (isTerminal()) await new Promise((resolve) => process.stdout.write("", resolve));
}

const STYLES = { bold: [1, 22], dim: [2, 22], inverse: [7, 27], cyan: [36, 39] } as const;

export type Style = keyof typeof STYLES;

let isColoured: boolean | undefined;

function wantsColour(): boolean {
  const { NO_COLOR, TERM } = ownEnvironment();
  return !NO_COLOR && TERM !== "dumb";
}

export function paint(style: Style | undefined, text: string): string {
  if (style === undefined || text === "" || !(isColoured ??= isTerminal() && wantsColour())) return text;
  return `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`;
}

/** Asks on the terminal. Anything but yes is no. */
export async function confirm(question: string): Promise<boolean> {
  printToStderr(`${question} [y/N] `);
  const answer = await new Promise((resolve) => process.stdin.once("data", resolve).once("end", resolve));
  process.stdin.pause();
  return /^y(es)?$/i.test(String(answer).trim());
}
