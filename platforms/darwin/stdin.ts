/** macOS's `poll` refuses /dev/tty and other devices with POLLNVAL, so stdin is asked about with `select`. */

import { allocate } from "../../ffi/memory.ts";
import { C, timeval } from "./abi.ts";
import type { Kernel } from "./kernel.ts";

const STDIN = 0;

/** As `Platform.readOwnInput`. */
export function readOwnInput({ c, unix }: Kernel, into: Uint8Array): number {
  const descriptors = allocate(C.FD_SETSIZE / 8).bytes;
  descriptors[0] = 1 << STDIN;
  const ready = c.select(STDIN + 1, descriptors, null, null, allocate(timeval.size).bytes);
  const count = ready > 0 ? unix.libc.read(STDIN, into, BigInt(into.length)) : ready;
  if (count >= 0) return count;
  const error = unix.error(ready > 0 ? "read" : "select", null);
  if (error.code === "EINTR" || error.code === "EAGAIN") return 0;
  throw error;
}
