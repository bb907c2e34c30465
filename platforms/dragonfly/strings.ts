/**
 * A process's arguments and environment, from its memory through procfs. DragonFly's libkvm does the same, but fails
 * with no message at 512 strings.
 */

import { POINTER_SIZE } from "../../ffi/memory.ts";
import { cString } from "../../ffi/strings.ts";
import { u64, viewOf } from "../../ffi/struct.ts";
import { BSD } from "../bsd/abi.ts";
import type { Strings } from "../bsd/rows.ts";
import type { Kernel } from "../bsd/kernel.ts";
import { ProcessError } from "../error.ts";
import { ps_strings } from "./abi.ts";

const ADDRESS = u64(0);

/** Far above ARG_MAX. A process can write anything in its memory, and must not make its reader run for ever. */
const MAX_BYTES = 8 * 1024 * 1024;

/** Gives one or more of the bytes that start at an address, or throws. */
export type Peek = (address: bigint) => Uint8Array;

/** The block of the strings that the `ps_strings` at `address` points to. */
export function followStrings(peek: Peek, address: bigint, which: Strings, pid: number): Uint8Array {
  const tooMuch = (): ProcessError => new ProcessError("EFAULT", "pread", pid, "its strings have no end");
  const exactly = (start: bigint, length: number): DataView => {
    if (length < 0 || length > MAX_BYTES) throw tooMuch();
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      const piece = peek(start + BigInt(filled)).subarray(0, length - filled);
      bytes.set(piece, filled);
      filled += piece.length;
    }
    return viewOf(bytes);
  };

  const { ps_argvstr, ps_nargvstr, ps_envstr, ps_nenvstr } = ps_strings.fields;
  const [vector, count] = which === "arguments" ? [ps_argvstr, ps_nargvstr] : [ps_envstr, ps_nenvstr];
  const header = exactly(address, ps_strings.size);
  const pointers = exactly(vector.get(header), count.get(header) * POINTER_SIZE);

  const pieces: Uint8Array[] = [];
  let size = 0;
  // A program may have shortened its list with a null pointer.
  for (let base = 0; base < pointers.byteLength && ADDRESS.get(pointers, base) !== 0n; base += POINTER_SIZE) {
    for (let at = ADDRESS.get(pointers, base), nul = -1; nul < 0;) {
      const bytes = peek(at);
      nul = bytes.indexOf(0);
      const piece = nul < 0 ? bytes : bytes.subarray(0, nul + 1);
      pieces.push(piece);
      at += BigInt(piece.length);
      if ((size += piece.length) > MAX_BYTES) throw tooMuch();
    }
  }
  const block = new Uint8Array(size);
  pieces.reduce((offset, piece) => (block.set(piece, offset), offset + piece.length), 0);
  return block;
}

function openMemory(kernel: Kernel, pid: number): number {
  const { unix } = kernel;
  const fd = unix.libc.open(cString(`/proc/${pid}/mem`), BSD.O_RDONLY | unix.abi.constants.O_CLOEXEC);
  if (fd >= 0) return fd;
  const error = unix.error("open", pid);
  if (error.code !== "ENOENT") throw error;
  if (kernel.find(pid)?.isExiting !== false) throw new ProcessError("ESRCH", "open", pid);
  throw new ProcessError("ENOTSUP", "open", pid, "its memory can be read only if procfs is mounted on /proc");
}

export function stringsInMemory(kernel: Kernel, pid: number, which: Strings): Uint8Array {
  const { unix, sysctl, scratch, pageSize } = kernel;
  sysctl.read("kern.ps_strings", scratch.bytes.subarray(0, ADDRESS.size), pid);
  const address = ADDRESS.get(scratch.view);
  const fd = openMemory(kernel, pid);
  let last: { start: bigint; page: Uint8Array } | undefined;
  const peek: Peek = (at) => {
    const start = at - at % BigInt(pageSize);
    if (last?.start !== start) {
      const page = new Uint8Array(pageSize);
      const length = unix.libc.pread(fd, page, BigInt(pageSize), BigInt.asIntN(64, start));
      // Whatever the errno: whether the process has gone is found out by looking at it again.
      if (length !== pageSize) throw new ProcessError("EFAULT", "pread", pid);
      last = { start, page };
    }
    return last.page.subarray(Number(at - start));
  };
  try {
    return followStrings(peek, address, which, pid);
  } finally {
    unix.libc.close(fd);
  }
}
