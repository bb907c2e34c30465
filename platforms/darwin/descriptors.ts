/** What other processes have open. */

import { ownPid } from "../../ffi/host.ts";
import { allocate } from "../../ffi/memory.ts";
import { unlessDenied, unlessFailing } from "../error.ts";
import { C, pipe_fdinfo, proc_fdinfo } from "./abi.ts";
import type { Kernel } from "./kernel.ts";

const FIRST_DESCRIPTOR_COUNT = 256;

/** Each with its PROX_FDTYPE. */
export function allDescriptors({ c, unix }: Kernel, pid: number): { fd: number; type: number }[] {
  const { size, fields } = proc_fdinfo;
  // The kernel cuts the list short with no error, so only a buffer with room left holds all of it.
  for (let capacity = FIRST_DESCRIPTOR_COUNT * size;; capacity *= 4) {
    const { bytes, view } = allocate(capacity);
    const length = c.proc_pidinfo(pid, C.PROC_PIDLISTFDS, 0n, bytes, capacity);
    if (length <= 0) {
      const error = unix.error("proc_pidinfo", pid);
      // A process with no descriptor also gives 0, and leaves errno alone. Only a refusal also fails the size query.
      if (c.proc_pidinfo(pid, C.PROC_PIDLISTFDS, 0n, null, 0) > 0) return [];
      throw error;
    }
    if (length === capacity) continue;
    return Array.from({ length: Math.floor(length / size) }, (_, index) => ({
      fd: fields.proc_fd.get(view, index * size),
      type: fields.proc_fdtype.get(view, index * size),
    }));
  }
}

/** Those of one PROX_FDTYPE. */
export function descriptorsOf(kernel: Kernel, pid: number, type: number): number[] {
  return allDescriptors(kernel, pid).filter((each) => each.type === type).map(({ fd }) => fd);
}

/** One of libproc's structs, in the scratch buffer. Undefined if it has been closed since, or is something else now. */
export function descriptorInfo(kernel: Kernel, pid: number, fd: number, flavor: number): DataView | undefined {
  const { bytes } = kernel.scratch;
  const length = kernel.c.proc_pidfdinfo(pid, fd, flavor, bytes, bytes.length);
  if (length > 0) return new DataView(bytes.buffer, 0, length);
  const error = kernel.unix.error("proc_pidfdinfo", pid);
  if (["EBADF", "ENOTSOCK", "ENOTSUP"].includes(error.code)) return undefined;
  throw error;
}

/** As `SpawnSupport.writersOf`. */
export function writersOf(kernel: Kernel, readEnd: number): ((pid: number) => boolean) | undefined {
  const handleOf = (pid: number, fd: number, end: keyof typeof pipe_fdinfo.fields): bigint => {
    const view = descriptorInfo(kernel, pid, fd, C.PROC_PIDFDPIPEINFO);
    return view?.byteLength === pipe_fdinfo.size ? pipe_fdinfo.fields[end].get(view) : 0n;
  };
  const [reading, writing] = (["pipeinfo.pipe_handle", "pipeinfo.pipe_peerhandle"] as const)
    .map((end) => unlessDenied(() => handleOf(ownPid(), readEnd, end)));
  if (!reading || !writing) return undefined;
  return (pid) => {
    const ends = unlessFailing(
      ["ESRCH", "EACCES"],
      () => descriptorsOf(kernel, pid, C.PROX_FDTYPE_PIPE).map((fd) => handleOf(pid, fd, "pipeinfo.pipe_handle")),
    );
    return ends !== undefined && ends.includes(writing) && !ends.includes(reading);
  };
}
