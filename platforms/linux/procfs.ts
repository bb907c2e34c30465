import { ownPid } from "../../ffi/host.ts";
import { allocate, type Memory } from "../../ffi/memory.ts";
import { cString, decode } from "../../ffi/strings.ts";
import { ProcessError } from "../error.ts";
import { POSIX } from "../unix/abi.ts";
import type { Unix } from "../unix/libc.ts";
import { LINUX } from "./abi.ts";
import { Closer } from "./closer.ts";
import type { Kernel } from "./kernel.ts";
import { parseNamespacePids, parseNumbers, parseNumericEntries } from "./parse.ts";

/** A directory descriptor for /proc saves the kernel a step on each path; without one, paths are absolute. */
export const NO_ROOT = LINUX.AT_FDCWD;

/** The result of a read of something that a live process does not have, such as a kernel thread's `exe`. */
export const ABSENT = -1;

const PREFIX = "/proc/";
const PATH_CAPACITY = 96;
const SCRATCH_SIZE = 64 * 1024;
const SLASH = 0x2f;
const ZERO = 0x30;

/**
 * Line-by-line files come at most a page per read. A read shorter than this left room for a line, so it was the last.
 */
const SHORT_READ = 2048;

/** Reads /proc into reused buffers. Results lie at the start of `scratch`, until the next call. */
export class Procfs {
  readonly kernel: Kernel;
  readonly closer: Closer;
  readonly #unix: Unix;
  readonly #flags: number;
  readonly #standard = allocate(SCRATCH_SIZE);
  readonly #standardSize = BigInt(SCRATCH_SIZE);
  readonly #absolute = allocate(PATH_CAPACITY).bytes;
  readonly #relative = this.#absolute.subarray(PREFIX.length);
  #pathPid = -1;
  #pathPidEnd = 0;
  scratch: Uint8Array = this.#standard.bytes;

  constructor(kernel: Kernel) {
    this.kernel = kernel;
    this.closer = new Closer(kernel);
    this.#unix = kernel.unix;
    this.#flags = POSIX.O_RDONLY | kernel.unix.abi.constants.O_CLOEXEC;
    this.#absolute.set(cString(PREFIX));
  }

  /** Throws unless /proc is there and numbers processes as this process's system calls do. It also detects seccomp. */
  verify(): void {
    const fd = this.kernel.c.openat(NO_ROOT, cString("/proc/self/status"), this.#flags);
    if (fd < 0) {
      const errno = this.#unix.errno();
      if (errno !== this.#unix.abi.errnos.ENOENT) throw this.#unix.error("open", null, errno, "cannot read /proc");
      if (this.#unix.libc.access(cString("/proc/uptime"), POSIX.F_OK) !== 0) {
        throw new ProcessError("ENOTSUP", "open", null, "/proc is not mounted");
      }
    }
    const status = fd < 0 ? undefined : decode(this.#bytes(this.#readAndClose(fd, ownPid(), false)));
    this.kernel.mayUseRareCalls = status?.includes("\nSeccomp:\t0\n") ?? false;
    const pids = status === undefined ? [] : parseNamespacePids(status);
    if (pids.length === 1 && pids[0] === ownPid()) return;
    throw new ProcessError("ENOTSUP", "open", null, "/proc belongs to another pid namespace; mount one for this one");
  }

  #bytes(length: number): Uint8Array {
    return this.scratch.subarray(0, length);
  }

  /** Writes PID/FILE, or just the number if `file` is empty, into a buffer that the next call reuses. */
  path(root: number, pid: number, file: string): Uint8Array {
    const path = this.#relative;
    if (pid !== this.#pathPid) {
      let end = 1;
      for (let rest = pid; rest >= 10; rest = (rest / 10) | 0) end++;
      for (let at = end - 1, rest = pid; at >= 0; at--, rest = (rest / 10) | 0) path[at] = ZERO + rest % 10;
      this.#pathPid = pid;
      this.#pathPidEnd = end;
    }
    let at = this.#pathPidEnd;
    if (file !== "") path[at++] = SLASH;
    for (let index = 0; index < file.length; index++) path[at++] = file.charCodeAt(index);
    path[at] = 0;
    return root === NO_ROOT ? this.#absolute : path;
  }

  /** /proc's errno does not say whether a process has gone, is hidden or merely lacks the file; this finds out. */
  #absentOrThrow(syscall: string, pid: number): typeof ABSENT {
    const errno = this.#unix.errno();
    const { ENOENT, ESRCH, ENAMETOOLONG } = this.#unix.abi.errnos;
    const isMissing = errno === ENOENT || errno === ESRCH;
    if (isMissing && this.#unix.libc.access(this.path(NO_ROOT, pid, ""), POSIX.F_OK) === 0) return ABSENT;
    if (!this.kernel.exists(pid)) throw new ProcessError("ESRCH", syscall, pid);
    if (errno === ENAMETOOLONG) {
      throw new ProcessError("ENOTSUP", syscall, pid, "the kernel cannot give a path this long");
    }
    if (!isMissing) throw this.#unix.error(syscall, pid, errno);
    this.verify();
    throw new ProcessError("EACCES", syscall, pid, "/proc hides it from this user");
  }

  openRoot(): number {
    const fd = this.kernel.c.openat(NO_ROOT, cString(PREFIX), this.#flags);
    if (fd < 0) throw this.#unix.error("open", null, this.#unix.errno(), "cannot read /proc");
    return fd;
  }

  /** The pid that was handed out last, or 0 if /proc does not say. */
  latestPid(): number {
    const fd = this.kernel.c.openat(NO_ROOT, cString("/proc/loadavg"), this.#flags);
    const length = fd < 0 ? 0 : this.#readAndClose(fd, ownPid(), false);
    return parseNumbers(this.scratch, length).at(-1) ?? 0;
  }

  /** A descriptor, or ABSENT. */
  open(root: number, pid: number, file: string): number {
    const fd = this.kernel.c.openat(root, this.path(root, pid, file), this.#flags);
    return fd >= 0 ? fd : this.#absentOrThrow("open", pid);
  }

  /** Opens a file that every process has, so that its absence means that the process has gone. */
  openPresent(root: number, pid: number, file: string): number {
    const fd = this.open(root, pid, file);
    if (fd === ABSENT) throw new ProcessError("ESRCH", "open", pid);
    return fd;
  }

  close(fd: number): void {
    this.closer.close(fd);
  }

  /**
   * Reads a small file from its start. The descriptor is tied to its process, so this throws ESRCH even if the pid is
   * reused.
   */
  reread(fd: number, pid: number, into: Uint8Array, size: bigint): number {
    const length = this.#unix.libc.pread(fd, into, size, 0n);
    if (length < 0) throw this.#unix.error("read", pid);
    return length;
  }

  /** Reads a file that one `read` returns in full (`cmdline`, `environ`, `status`). Returns its length, or ABSENT. */
  read(root: number, pid: number, file: string): number {
    const fd = this.open(root, pid, file);
    return fd === ABSENT ? ABSENT : this.#readAndClose(fd, pid, false);
  }

  /** Reads a file that the kernel makes line by line (`children`, `net/tcp`). Returns its length, or ABSENT. */
  readLines(root: number, pid: number, file: string): number {
    const fd = this.open(root, pid, file);
    return fd === ABSENT ? ABSENT : this.#readAndClose(fd, pid, true);
  }

  #readAndClose(fd: number, pid: number, isPaged: boolean): number {
    try {
      this.scratch = this.#standard.bytes;
      const length = this.#unix.libc.read(fd, this.scratch, this.#standardSize);
      if (length < 0) throw this.#unix.error("read", pid);
      return length < (isPaged ? SHORT_READ : SCRATCH_SIZE) ? length : this.#readRest(fd, pid, length);
    } finally {
      this.close(fd);
    }
  }

  /** A larger buffer serves this one file, and is dropped at the next. */
  #readRest(fd: number, pid: number, length: number): number {
    for (;;) {
      if (length === this.scratch.length) {
        const larger = new Uint8Array(length * 4);
        larger.set(this.scratch);
        this.scratch = larger;
      }
      const count = this.#unix.libc.read(fd, this.scratch.subarray(length), BigInt(this.scratch.length - length));
      if (count < 0) throw this.#unix.error("read", pid);
      if (count === 0) return length;
      length += count;
    }
  }

  /** The length of a link's target, or ABSENT. */
  readLink(root: number, pid: number, file: string): number {
    this.scratch = this.#standard.bytes;
    const length = this.kernel.c.readlinkat(root, this.path(root, pid, file), this.scratch, this.#standardSize);
    return length >= 0 ? length : this.#absentOrThrow("readlink", pid);
  }

  /** Fills a `struct stat`, following links. False if that fails, for whatever reason. */
  stat(pid: number, file: string, into: Memory): boolean {
    return this.statPath(this.path(NO_ROOT, pid, file), into);
  }

  statPath(path: Uint8Array, into: Memory): boolean {
    const { c, syscalls } = this.kernel;
    return c.newfstatat(syscalls.newfstatat, NO_ROOT, path, into.bytes, 0) === 0;
  }

  /** Appends the numbers in the next `size` bytes of an open directory. False at its end. */
  readNumbers(fd: number, pid: number | null, size: number, into: number[]): boolean {
    const { c, syscalls } = this.kernel;
    const { bytes, view } = this.#standard;
    const length = c.getdents64(syscalls.getdents64, fd, bytes, size);
    if (length < 0) {
      const errno = this.#unix.errno();
      const { ENOENT, ESRCH } = this.#unix.abi.errnos;
      throw this.#unix.error("getdents64", pid, pid !== null && errno === ENOENT ? ESRCH : errno);
    }
    parseNumericEntries(bytes, view, length, into);
    return length > 0;
  }

  /** The numbers in an open directory: pids, thread ids or descriptors. */
  listNumbers(fd: number, pid: number | null): number[] {
    const numbers: number[] = [];
    while (this.readNumbers(fd, pid, SCRATCH_SIZE, numbers));
    return numbers;
  }

  /** The numbers in a process's `task` or `fd` directory. */
  list(root: number, pid: number, directory: string): number[] {
    const fd = this.openPresent(root, pid, directory);
    try {
      return this.listNumbers(fd, pid);
    } finally {
      this.close(fd);
    }
  }

  /** Tests each entry of an `fd` directory, given as the directory's descriptor and a name. */
  someEntry(root: number, pid: number, directory: string, test: (fd: number, name: Uint8Array) => boolean): boolean {
    const fd = this.openPresent(root, pid, directory);
    try {
      return this.listNumbers(fd, pid).some((entry) => test(fd, this.path(fd, entry, "")));
    } finally {
      this.close(fd);
    }
  }

  /** Tests the target of each link in an `fd` directory, skipping those that are closed meanwhile. */
  someLink(
    root: number,
    pid: number,
    directory: string,
    test: (target: Uint8Array, length: number) => boolean,
  ): boolean {
    const { bytes } = this.#standard;
    return this.someEntry(root, pid, directory, (fd, name) => {
      const length = this.kernel.c.readlinkat(fd, name, bytes, this.#standardSize);
      if (length < 0 && this.#unix.errno() === this.#unix.abi.errnos.EACCES) this.#absentOrThrow("readlink", pid);
      return length >= 0 && test(bytes, length);
    });
  }
}
