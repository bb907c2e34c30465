/** The working directory, command line and environment, from a process's own memory. Nothing in it is trusted. */

import { type Field, viewOf } from "../../ffi/struct.ts";
import { sleepSync } from "../../ffi/timers.ts";
import { ProcessError } from "../error.ts";
import { endOf, LAYOUT_32, LAYOUT_64, WCHAR_SIZE, WIN32 } from "./abi.ts";
import { endOfWideBlock, fromWide } from "./text.ts";

/** A process whose memory can be read, with the addresses of its process environment blocks. */
export interface Target {
  readonly pid: number;
  /** 0 if there is none. */
  readonly peb64: number;
  /** 0 in a 64-bit process. */
  readonly peb32: number;
  /** Fills the array from the process's memory. False if any of the range cannot be read. */
  read(address: number, into: Uint8Array): boolean;
}

interface Parameters {
  readonly fields: typeof LAYOUT_64.parameters.fields;
  readonly address: number;
  readonly view: DataView;
}

/** Far more than any program is given, and little enough that a false size does no harm. */
export const ENVIRONMENT_LIMIT = 32 * 1024 * 1024;

const PAGE_SIZE = 4096;
const ADDRESS_LIMIT = 2 ** 48;

/**
 * A process can free what is being read, above all while it starts or sets a variable. These are the milliseconds that
 * it is given to finish before each attempt.
 */
const PAUSES = [0, 0, 1, 4, 16];

/** The bit of ConsoleFlags that a new process group starts with, and that SetConsoleCtrlHandler(NULL, TRUE) sets. */
const IGNORES_CTRL_C = 1;

function readInto(target: Target, address: number, into: Uint8Array): boolean {
  return into.length === 0 || (address > 0 && address < ADDRESS_LIMIT && target.read(address, into));
}

function readBytes(target: Target, address: number, length: number): Uint8Array | undefined {
  const bytes = new Uint8Array(length);
  return readInto(target, address, bytes) ? bytes : undefined;
}

function readField(target: Target, base: number, field: Field<number>): number | undefined {
  const bytes = readBytes(target, base + field.offset, field.size);
  return bytes && field.get(viewOf(bytes), -field.offset);
}

function readParameters(target: Target, peb: number, layout: typeof LAYOUT_64): Parameters | undefined {
  const { fields } = layout.parameters;
  const address = peb === 0 ? 0 : readField(target, peb, layout.peb.fields.ProcessParameters) ?? 0;
  const bytes = readBytes(target, address, endOf(fields.EnvironmentSize));
  return bytes && { fields, address, view: viewOf(bytes) };
}

/** A 32-bit process updates only its own PEB, which is not filled in until it has started. */
function currentParameters(target: Target): Parameters | undefined {
  return readParameters(target, target.peb32, LAYOUT_32) ?? readParameters(target, target.peb64, LAYOUT_64);
}

function withParameters(target: Target, read: (parameters: Parameters) => string | undefined): string {
  if (target.peb64 === 0 && target.peb32 === 0) return "";
  for (const pause of PAUSES) {
    if (pause > 0) sleepSync(pause);
    const parameters = currentParameters(target);
    const text = parameters && read(parameters);
    if (text !== undefined) return text;
  }
  throw new ProcessError("EACCES", "NtReadVirtualMemory", target.pid, "its parameters cannot be read");
}

export function readString(target: Target, name: "CommandLine" | "CurrentDirectory.DosPath"): string {
  return withParameters(target, ({ fields, address, view }) => {
    // Until the loader has run, a string's address may be an offset from the struct.
    const base = fields.Flags.get(view) & WIN32.RTL_USER_PROC_PARAMS_NORMALIZED ? 0 : address;
    const bytes = readBytes(target, base + fields[`${name}.Buffer`].get(view), fields[`${name}.Length`].get(view));
    return bytes && fromWide(bytes);
  });
}

/** The size that the process claims is only a guess at how much to read: the block ends at its empty entry. */
function readBlock(target: Target, address: number, claimedSize: number): Uint8Array | undefined {
  let block = readBytes(target, address, Math.max(0, Math.min(claimedSize, ENVIRONMENT_LIMIT))) ?? new Uint8Array();
  for (let scanned = 0, filled = block.length;;) {
    const end = endOfWideBlock(block.subarray(0, filled), scanned);
    if (end >= 0) return block.subarray(0, end);
    if (filled >= ENVIRONMENT_LIMIT) {
      const reason = `its environment is longer than ${ENVIRONMENT_LIMIT} bytes`;
      throw new ProcessError("ENOTSUP", "NtReadVirtualMemory", target.pid, reason);
    }
    scanned = filled - filled % WCHAR_SIZE;
    // The next page may not be mapped, so no read goes into it before it must.
    const next = filled + PAGE_SIZE - (address + filled) % PAGE_SIZE;
    if (next > block.length) {
      const larger = new Uint8Array(2 * next);
      larger.set(block);
      block = larger;
    }
    if (!readInto(target, address + filled, block.subarray(filled, next))) return undefined;
    filled = next;
  }
}

/** The environment's entries, each ended by a NUL. */
export function readEnvironment(target: Target): string {
  return withParameters(target, ({ fields, address, view }) => {
    const start = fields.Environment.get(view);
    if (start === 0) return "";
    const block = readBlock(target, start, fields.EnvironmentSize.get(view));
    // A block that moved in the meantime was read after it was freed.
    return block && readField(target, address, fields.Environment) === start ? fromWide(block) : undefined;
  });
}

/** Whether it has a console, and does not ignore that console's Ctrl-C. */
export function heedsCtrlC(target: Target): boolean {
  const parameters = currentParameters(target);
  if (parameters === undefined) return false;
  const { fields, view } = parameters;
  // A negative handle stands for a console that is yet to be made, or for none.
  return fields.ConsoleHandle.get(view) > 0 && (fields.ConsoleFlags.get(view) & IGNORES_CTRL_C) === 0;
}
