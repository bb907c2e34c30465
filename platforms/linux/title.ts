/**
 * A program that rewrites its title fills the rest of its arguments' memory with NULs. In /proc that looks exactly like
 * a program whose arguments are all empty: one string, then only NULs.
 */

import { allocate, POINTER_SIZE } from "../../ffi/memory.ts";
import { bestEffort } from "../error.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";

const SPACE = 0x20;

/** More NULs than this are padding, with no need to read the stack. */
const MOST_EMPTY_ARGUMENTS = 32;

/** Where the stack cannot be read, up to this many NULs are taken for empty arguments. */
const LIKELY_EMPTY_ARGUMENTS = 2;

/** The length of the first string with its NUL, if more NULs and nothing else follow it; otherwise 0. */
export function lengthBeforeNuls(block: Uint8Array, length: number): number {
  let end = length;
  while (end > 0 && block[end - 1] === 0) end--;
  return end > 0 && length - end > 1 && block.indexOf(0) === end ? end + 1 : 0;
}

/** Whether the `argv` on the process's stack still describes the block; undefined if it cannot be read. */
function stackAgrees(procfs: Procfs, pid: number, stack: number, first: number, empties: number): boolean | undefined {
  const { bytes, view } = allocate(3 * POINTER_SIZE);
  const fd = bestEffort(() => procfs.openPresent(NO_ROOT, pid, "mem"));
  if (fd === undefined) return undefined;
  const length = procfs.kernel.unix.libc.pread(fd, bytes, BigInt(bytes.length), BigInt(stack));
  procfs.close(fd);
  if (length !== bytes.length) return undefined;
  // The stack starts with argc, argv[0] and argv[1], in words of either width. Their low halves are enough.
  return [POINTER_SIZE, POINTER_SIZE / 2].some((width) => {
    const [argc, argv0, argv1] = [0, 1, 2].map((index) => view.getUint32(index * width, true));
    return argc === empties + 1 && (argv1 - argv0) >>> 0 === first;
  });
}

/** The `cmdline` that has just been read, without a rewritten title's padding. */
export function withoutPadding(procfs: Procfs, pid: number, length: number, stackStart: () => number): Uint8Array {
  const first = lengthBeforeNuls(procfs.scratch, length);
  if (first === 0) return procfs.scratch.subarray(0, length);
  const empties = length - first;
  if (empties > MOST_EMPTY_ARGUMENTS) return procfs.scratch.subarray(0, first);

  const block = procfs.scratch.slice(0, length);
  const areArguments = stackAgrees(procfs, pid, stackStart(), first, empties) ??
    (empties <= LIKELY_EMPTY_ARGUMENTS && !block.includes(SPACE));
  return areArguments ? block : block.subarray(0, first);
}
