/** What the BSD kernels say of a process, in the form that their shared implementation uses. */

import type { ProcessState } from "../types.ts";
import { NODEV_32 } from "./abi.ts";

/** What a `kinfo_proc` says of a process, or of one of its threads. Null is for what it does not say. */
export interface Row {
  /** A copy of the struct, which libkvm wants back to find the arguments. */
  readonly struct: Uint8Array;
  readonly pid: number;
  /** Null in a row that stands for the whole process. */
  readonly tid: number | null;
  readonly ppid: number;
  readonly comm: Uint8Array;
  readonly state: ProcessState;
  readonly kernel: boolean;
  /** Whether it has begun to give up its memory and files, or is a zombie already. */
  readonly isExiting: boolean;
  /** Whether it is in the middle of replacing its program. Absent where the row does not say. */
  readonly isInExec?: boolean;
  readonly uid: number;
  readonly ruid: number;
  readonly gid: number;
  readonly pgid: number;
  readonly sid: number | null;
  /** The controlling terminal's device number. */
  readonly terminal: bigint | null;
  readonly threads: number;
  /** A mask of the signals that it catches or ignores. */
  readonly handled: number;
  /** Microseconds since the epoch. */
  readonly started: number | null;
  /** Microseconds. */
  readonly cpuTime: number | null;
  /** Microseconds, of the children that it has collected. */
  readonly childTime: number | null;
  readonly nice: number | null;
  readonly residentPages: number;
  readonly virtualSize: number;
}

/** The predicates that a kernel may apply itself. */
export type Predicate = "all" | "pid" | "pgid" | "sid" | "uid" | "ruid";

export interface Selection {
  readonly by: Predicate;
  readonly value: number;
  /** A row for each thread, in the place of each process's own. */
  readonly threads: boolean;
}

export type Strings = "arguments" | "environment";

export function microseconds(seconds: number, rest: number): number {
  return seconds * 1e6 + rest;
}

/** The terminal in a 32-bit device field. */
export function terminalOf(device: number): bigint | null {
  return device === NODEV_32 ? null : BigInt(device);
}
