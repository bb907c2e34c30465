/** What a system provides to start children. */

import type { Cancel } from "../ffi/types.ts";
import type { Enclosure } from "./enclosure.ts";
import type { HeldProcess } from "./holding.ts";

/** A process that a signal ends has this plus the signal's number as its exit code, as a shell reports it. */
export const SIGNALLED_EXIT = 128;

/** Where a child's standard streams lead. `inherit` is the caller's own stream of the same number. */
export interface Streams {
  readonly input: "pipe" | "inherit";
  readonly output: "pipe" | "inherit";
  readonly errors: "output" | "inherit";
}

export interface SpawnRequest {
  /** A command line, or a program and its exact arguments. */
  readonly command: string | readonly string[];
  readonly cwd: string | undefined;
  /** `NAME=value` entries: the child's whole environment. */
  readonly environment: readonly string[];
  readonly streams: Streams;
  /** Unix: further descriptors of the caller's that it gets, under the same numbers. */
  readonly descriptors?: readonly number[];
  /** The child is in it before its program's first instruction. */
  readonly enclosure?: Enclosure;
  /** Unix: gives it a process group of its own, out of reach of the signals that are sent to the caller's. */
  readonly hasOwnGroup?: boolean;
}

/** A child, and the pipes to those of its streams that it does not inherit. Only `block` and `reap(true)` wait. */
export interface NativeChild {
  readonly pid: number;
  /** Whether `pid` is a shell that runs the command's programs as its own children. */
  readonly isShell: boolean;
  /** Signals the child alone, with no need of a descriptor or the table. Called only until it has been reaped. */
  signal(signal: number): void;
  /** Signals all that the child started, orphans too, where a job object holds them. Called until `close`. */
  signalEnclosed?(signal: number): void;
  /** Holds the processes that can write to the output pipe and are no older than the child. Called until `close`. */
  holdWriters?(): HeldProcess[];
  /** The number of bytes read: 0 if there are none now, or ever again. */
  read(into: Uint8Array): number;
  /** Decodes its output, on a system where that may not be UTF-8. */
  decode?(bytes: Uint8Array): string;
  /** The number of bytes written: 0 if the pipe is full. Throws EPIPE if nothing reads it. */
  write(bytes: Uint8Array): number;
  closeInput(): void;
  /** Whether something may still write to the output pipe. False from the start if there is none. */
  readonly isOutputOpen: boolean;
  /** The exit code if it has finished (128 plus the number of a fatal signal), else null. Leaves no zombie. */
  reap(wait: boolean): number | null;
  /** Sleeps until there may be output, an exit or (if `writing`) room for input. It may return early. */
  block(writing: boolean): void;
  /** As `block`, but calls back once, in a later turn. One watch at a time; cancel it before any other call. */
  watch(writing: boolean, onChange: () => void): Cancel;
  /** Frees the pipes and handles. Called once, after the child has been reaped. */
  close(): void;
}
