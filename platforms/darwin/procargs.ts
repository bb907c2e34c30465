/**
 * The answer to KERN_PROCARGS2: argc, then the strings from the top of the process's stack as they are now. These are
 * the path given to exec, NULs up to a multiple of 8 bytes, the arguments, the environment, NULs up to a multiple of 8
 * again, and strings that the kernel leaves for the loader. Nothing marks where the environment ends.
 */

import { decode, untilNul } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";

/** Views of the answer. */
export interface ProcessArguments {
  /** As it was given to exec: perhaps relative, or a link. */
  readonly path: Uint8Array;
  readonly cmdline: Uint8Array;
  /** Null if the kernel left it out, as it does for programs under System Integrity Protection. */
  readonly environ: Uint8Array | null;
}

const ARGC_SIZE = 4;
const ALIGNMENT = 8;
const LONGEST_KEY = 32;

/** What the kernel's strings can start with. The C library wipes these once it has read them. */
const FIRST_FROM_KERNEL = /^(?:pfz|stack_guard)=0x/;

/** What can come after the wiped ones. */
const LATER_FROM_KERNEL = /^(?:pfz|MallocNanoZone|stack_guard|malloc_entropy|ptr_munge|main_stack|executable_file)=/;

function endOfString(strings: Uint8Array, start: number): number {
  return strings.indexOf(0, start) + 1 || strings.length;
}

function startsWith(pattern: RegExp, strings: Uint8Array, start: number): boolean {
  return pattern.test(decode(strings.subarray(start, start + LONGEST_KEY)));
}

function endOfEnvironment(strings: Uint8Array, start: number): number {
  let end = start;
  while (end < strings.length && strings[end] !== 0) {
    if (end % ALIGNMENT === 0 && startsWith(FIRST_FROM_KERNEL, strings, end)) break;
    end = endOfString(strings, end);
  }
  return end;
}

const EQUALS = 0x3d;
const VARIABLE = /^[^=-][^=]*=/;

function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/**
 * A title is written over the arguments, but argc stays. If fewer NULs are left than there were arguments, counting them
 * off runs on into the environment, and nothing shows where. So when the first string is not the program's name and only
 * variables follow it, they are taken for the environment, which may hold secrets.
 */
function mayRunIntoEnvironment(path: Uint8Array, counted: Uint8Array): boolean {
  if (!counted.includes(EQUALS)) return false;
  const [first, ...rest] = decode(counted).split("\0");
  const later = rest.filter((text) => text !== "");
  if (first === "" || later.length === 0 || !later.every((text) => VARIABLE.test(text))) return false;
  return baseName(first) !== baseName(decode(path));
}

export function parseProcessArguments(answer: Uint8Array): ProcessArguments {
  const argc = answer.length < ARGC_SIZE ? 0 : viewOf(answer).getInt32(0, true);
  const strings = answer.subarray(ARGC_SIZE);
  const path = untilNul(strings);
  // Skipping every NUL instead would swallow an empty argv[0], and take a variable for the last argument.
  const start = Math.ceil((path.length + 1) / ALIGNMENT) * ALIGNMENT;
  let end = start;
  for (let count = 0; count < argc && end < strings.length; count++) end = endOfString(strings, end);
  if (mayRunIntoEnvironment(path, strings.subarray(start, end))) end = endOfString(strings, start);

  let environStart = end;
  while (strings[environStart] === 0) environStart++;
  if (environStart > end) {
    if (environStart === strings.length || startsWith(LATER_FROM_KERNEL, strings, environStart)) {
      return { path, cmdline: strings.subarray(start, end), environ: strings.subarray(0, 0) };
    }
    // A gap before the environment is left by a title written over the arguments; the NULs after it are padding.
    while (end > start + 1 && strings[end - 2] === 0) end--;
  }

  const environEnd = endOfEnvironment(strings, environStart);
  const environ = environEnd < strings.length ? strings.subarray(environStart, environEnd) : null;
  return { path, cmdline: strings.subarray(start, end), environ };
}
