/** Pipes, and transfers that never wait. */

import { allocate, type Memory } from "../../ffi/memory.ts";
import { pollfd, POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";

export interface Pipe {
  readonly readEnd: number;
  readonly writeEnd: number;
}

/** A descriptor and the poll events to wait for. A negative descriptor is ignored. */
export type Interest = readonly [fd: number, events: number];

/** A pipe that no child inherits. */
export function openPipe(unix: Unix): Pipe {
  const { libc, abi: { constants: { FIOCLEX, O_CLOEXEC } } } = unix;
  const fds = new Int32Array(2);
  const bytes = new Uint8Array(fds.buffer);
  if ((FIOCLEX === undefined ? libc.pipe2(bytes, O_CLOEXEC) : libc.pipe(bytes)) < 0) throw unix.error("pipe", null);
  if (FIOCLEX !== undefined) { for (const fd of fds) libc.ioctl(fd, BigInt(FIOCLEX)); }
  return { readEnd: fds[0], writeEnd: fds[1] };
}

/** Applies to every process that shares this end. The other end of a pipe is not affected. */
export function setBlocking(unix: Unix, fd: number, blocks: boolean): void {
  const { libc, abi: { constants: { O_NONBLOCK } } } = unix;
  const flags = libc.fcntl(fd, POSIX.F_GETFL, 0n);
  const wanted = blocks ? flags & ~O_NONBLOCK : flags | O_NONBLOCK;
  if (flags < 0 || (wanted !== flags && libc.fcntl(fd, POSIX.F_SETFL, BigInt(wanted)) < 0)) {
    throw unix.error("fcntl", null);
  }
}

export function packInterests(interests: readonly Interest[]): Memory {
  const memory = allocate(interests.length * pollfd.size);
  for (const [index, [fd, events]] of interests.entries()) {
    pollfd.fields.fd.set(memory.view, fd, index * pollfd.size);
    pollfd.fields.events.set(memory.view, events, index * pollfd.size);
  }
  return memory;
}

/** Sleeps until a descriptor is ready, `timeout` milliseconds pass, or a signal arrives. */
export function pollAny(unix: Unix, interests: readonly Interest[], timeout: number): boolean {
  const count = unix.libc.poll(packInterests(interests).bytes, BigInt(interests.length), timeout);
  if (count >= 0) return count > 0;
  const errno = unix.errno();
  if (errno === unix.abi.errnos.EINTR) return false;
  throw unix.error("poll", null, errno);
}

const single = allocate(pollfd.size);

/** Whether a transfer would return at once, be it with an error or the end of the file. Waits up to `timeout` ms. */
export function isReady(unix: Unix, fd: number, events: number, timeout = 0): boolean {
  pollfd.fields.fd.set(single.view, fd);
  pollfd.fields.events.set(single.view, events);
  for (;;) {
    const count = unix.libc.poll(single.bytes, 1n, timeout);
    if (count >= 0) return count > 0;
    const errno = unix.errno();
    if (errno !== unix.abi.errnos.EINTR) throw unix.error("poll", null, errno);
  }
}

function throwUnlessTransient(unix: Unix, syscall: string, pid: number | null): void {
  const errno = unix.errno();
  if (errno !== unix.abi.errnos.EAGAIN && errno !== unix.abi.errnos.EINTR) throw unix.error(syscall, pid, errno);
}

export const END_OF_FILE = -1;

/** Reads what is there now, from a descriptor that is ready or non-blocking: the number of bytes, or END_OF_FILE. */
export function readAvailable(unix: Unix, fd: number, into: Uint8Array, pid: number | null): number {
  const count = unix.libc.read(fd, into, BigInt(into.length));
  if (count >= 0) return count === 0 ? END_OF_FILE : count;
  throwUnlessTransient(unix, "read", pid);
  return 0;
}

/** Far more than a pipe holds, and below every system's limit for one write. */
const LARGEST_WRITE = 2 ** 24;

/**
 * Writes what fits now to a non-blocking descriptor, and returns the number of bytes. All three runtimes ignore
 * SIGPIPE, so EPIPE is thrown.
 */
export function writeAvailable(unix: Unix, fd: number, bytes: Uint8Array, pid: number): number {
  const count = unix.libc.write(fd, bytes, BigInt(Math.min(bytes.length, LARGEST_WRITE)));
  if (count < 0) throwUnlessTransient(unix, "write", pid);
  return Math.max(0, count);
}
