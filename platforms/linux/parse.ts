/** The formats of /proc. Each parser reads only the first `length` bytes, and throws EIO at what it cannot understand. */

import { decode } from "../../ffi/strings.ts";
import { ProcessError } from "../error.ts";
import type { ProcessState } from "../types.ts";
import { dirent64 } from "./abi.ts";

const SPACE = 0x20;
const OPEN_PAREN = 0x28;
const CLOSE_PAREN = 0x29;
const MINUS = 0x2d;
const ZERO = 0x30;

export function malformed(file: string, pid: number | null): ProcessError {
  return new ProcessError("EIO", "read", pid, `${file} in /proc is not in the expected format`);
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** The number whose digits start at `start`, or -1 if none do. */
function numberAt(bytes: Uint8Array, start: number, length: number): number {
  if (start >= length || !isDigit(bytes[start])) return -1;
  let value = 0;
  for (let at = start; at < length && isDigit(bytes[at]); at++) value = value * 10 + (bytes[at] - ZERO);
  return value;
}

/** Every run of digits: the whole of `statm` and `children`. */
export function parseNumbers(bytes: Uint8Array, length: number): number[] {
  const numbers: number[] = [];
  for (let at = 0; at < length; at++) {
    if (isDigit(bytes[at]) && (at === 0 || !isDigit(bytes[at - 1]))) numbers.push(numberAt(bytes, at, length));
  }
  return numbers;
}

/** Positions in `statm`. */
export const STATM = { size: 0, resident: 1 } as const;

/** The figure at one of the `STATM` positions. */
export function parsePages(bytes: Uint8Array, length: number, position: number, pid: number): number {
  let at = 0;
  for (let passed = 0; passed < position && at < length;) if (bytes[at++] === SPACE) passed++;
  const pages = numberAt(bytes, at, length);
  if (pages < 0) throw malformed("statm", pid);
  return pages;
}

const SOCKET_LINK = "socket:[";

/** The inode in the target of a descriptor's link, or -1 if that is no socket. */
export function parseSocketLink(target: Uint8Array, length: number): number {
  for (let at = 0; at < SOCKET_LINK.length; at++) if (target[at] !== SOCKET_LINK.charCodeAt(at)) return -1;
  return numberAt(target, SOCKET_LINK.length, length);
}

/** Appends the entries of a `getdents64` result that are numbers. */
export function parseNumericEntries(bytes: Uint8Array, view: DataView, length: number, into: number[]): void {
  const { d_reclen, d_name } = dirent64.fields;
  for (let at = 0; at < length;) {
    const size = at + d_name.offset < length ? d_reclen.get(view, at) : 0;
    if (size <= d_name.offset || at + size > length) throw malformed("a directory", null);
    const value = numberAt(bytes, at + d_name.offset, at + size);
    if (value >= 0) into.push(value);
    at += size;
  }
}

/** Positions in `stat`, as proc_pid_stat(5) numbers them. */
export const STAT = {
  state: 3,
  ppid: 4,
  pgrp: 5,
  session: 6,
  tty_nr: 7,
  flags: 9,
  utime: 14,
  stime: 15,
  cutime: 16,
  cstime: 17,
  nice: 19,
  num_threads: 20,
  starttime: 22,
  vsize: 23,
  startcode: 26,
  endcode: 27,
  startstack: 28,
  sigignore: 33,
  sigcatch: 34,
} as const;

const STATES: Readonly<Record<string, ProcessState>> = {
  R: "running",
  S: "sleeping",
  D: "waiting",
  T: "stopped",
  t: "stopped",
  Z: "zombie",
  X: "zombie",
  I: "idle",
  P: "idle",
};

/** A kernel thread's name can be this long. */
const LONGEST_NAME = 64;

/** A view of a `stat` line that parses no further than it is asked to. */
export class Stat {
  readonly #bytes: Uint8Array;
  readonly #length: number;
  readonly #pid: number;
  readonly #nameStart: number;
  readonly #nameEnd: number;
  #position: number = STAT.state;
  #at: number;

  constructor(bytes: Uint8Array, length: number, pid: number) {
    let open = 0;
    while (open < length && bytes[open] !== OPEN_PAREN) open++;
    // The name can hold anything, parentheses included, but nothing after it can.
    let close = Math.min(length - 1, open + LONGEST_NAME + 1);
    while (close > open && bytes[close] !== CLOSE_PAREN) close--;
    if (close <= open || close + 2 >= length) throw malformed("stat", pid);
    this.#bytes = bytes;
    this.#length = length;
    this.#pid = pid;
    this.#nameStart = open + 1;
    this.#nameEnd = close;
    this.#at = close + 2;
  }

  get name(): Uint8Array {
    return this.#bytes.subarray(this.#nameStart, this.#nameEnd);
  }

  get state(): ProcessState {
    return STATES[String.fromCharCode(this.#bytes[this.#nameEnd + 2])] ?? "running";
  }

  /** Whether its parent is reaping it now, so that its CPU time may already be in the parent's `cutime`. */
  get isBeingCollected(): boolean {
    return String.fromCharCode(this.#bytes[this.#nameEnd + 2]) === "X";
  }

  signedField(position: number): number {
    const value = this.field(position);
    return this.#bytes[this.#at] === MINUS ? -numberAt(this.#bytes, this.#at + 1, this.#length) : value;
  }

  /** The field at one of the `STAT` positions. A negative value, as in a dying process's `pgrp`, counts as 0. */
  field(position: number): number {
    const bytes = this.#bytes;
    const restart = position < this.#position;
    let current = restart ? STAT.state : this.#position;
    let at = restart ? this.#nameEnd + 2 : this.#at;
    while (current < position && at < this.#length) {
      if (bytes[at++] === SPACE) current++;
    }
    if (at >= this.#length) throw malformed("stat", this.#pid);
    this.#position = current;
    this.#at = at;
    return Math.max(0, numberAt(bytes, at, this.#length));
  }
}

/** The proportional set size in bytes: the one figure in `smaps_rollup`, or the sum of those in `smaps`. */
export function parsePss(smaps: Uint8Array): number {
  // The kernel escapes newlines in paths, so no file's name can forge these lines.
  return [...decode(smaps).matchAll(/\nPss: +(\d+) kB/g)].reduce(
    (sum, [, kibibytes]) => sum + Number(kibibytes) * 1024,
    0,
  );
}

export interface Transfers {
  readonly read: number;
  readonly written: number;
}

/** The bytes to and from storage in `io`, whose first lines count every transfer. */
export function parseTransfers(io: Uint8Array, pid: number): Transfers {
  const counts = /\nread_bytes: (\d+)\nwrite_bytes: (\d+)/.exec(decode(io));
  if (counts === null) throw malformed("io", pid);
  return { read: Number(counts[1]), written: Number(counts[2]) };
}

export interface Credentials {
  readonly uid: number;
  readonly ruid: number;
  readonly gid: number;
}

export function parseCredentials(status: Uint8Array, pid: number): Credentials {
  // The kernel escapes newlines in the name, so no process can forge these lines.
  const ids = /\nUid:\t(\d+)\t(\d+)[^\n]*\nGid:\t\d+\t(\d+)/.exec(decode(status));
  if (ids === null) throw malformed("status", pid);
  return { ruid: Number(ids[1]), uid: Number(ids[2]), gid: Number(ids[3]) };
}

/** A process's pid in /proc's namespace, then in each namespace below that. Old kernels give only the first. */
export function parseNamespacePids(text: string): number[] {
  const line = /\nNStgid:\t([\d\t]+)/.exec(text) ?? /\nTgid:\t(\d+)/.exec(text);
  if (line === null) throw malformed("status", null);
  return line[1].split("\t").map(Number);
}
