/** This process's own descriptors. */

import type { Cancel } from "../../ffi/types.ts";
import { bestEffort } from "../error.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import { openPipe } from "./pipes.ts";

/** The runtimes mark their own descriptors close-on-exec. Others are inherited, and low enough for `select`. */
const DESCRIPTORS_TO_CHECK = 1024;

const SPARE_PIPES = 2;

/** Those that a child would inherit, and those of `also` that are open. */
export function inheritableDescriptors({ libc }: Unix, also: readonly number[] = []): number[] {
  return Array.from({ length: DESCRIPTORS_TO_CHECK }, (_, fd) => fd).filter((fd) => {
    const flags = libc.fcntl(fd, POSIX.F_GETFD, 0n);
    return flags >= 0 && ((flags & POSIX.FD_CLOEXEC) === 0 || also.includes(fd));
  });
}

/** As `Platform.reserveDescriptors`. */
export function reserveDescriptors(unix: Unix): Cancel {
  const pipes = Array.from({ length: SPARE_PIPES }).flatMap(() => bestEffort(() => openPipe(unix)) ?? []);
  return () => {
    for (const { readEnd, writeEnd } of pipes.splice(0)) [readEnd, writeEnd].forEach((fd) => unix.libc.close(fd));
  };
}
