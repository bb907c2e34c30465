import { allocate, type Memory } from "../../ffi/memory.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import { pollfd } from "../unix/abi.ts";
import type { Unix } from "../unix/libc.ts";
import { type Architecture, LINUX, rlimit, type SyscallNumbers, timespec } from "./abi.ts";

// Linux passes variadic integers and pointers as it does fixed ones, so `syscall` and `ioctl` are safe to declare.
const SYMBOLS = {
  openat: { parameters: [/* dirfd */ "i32", /* path */ "buffer", /* flags */ "i32"], result: "i32" },
  readlinkat: {
    parameters: [/* dirfd */ "i32", /* path */ "buffer", /* buf */ "buffer", /* bufsiz */ "u64"],
    result: "i32",
  },
  ioctl: { parameters: [/* fd */ "i32", /* request */ "u32", /* argp */ "buffer"], result: "i32" },
  socket: { parameters: [/* domain */ "i32", /* type */ "i32", /* protocol */ "i32"], result: "i32" },
  clock_gettime: { parameters: [/* clockid */ "i32", /* tp */ "buffer"], result: "i32" },
  getrlimit: { parameters: [/* resource */ "i32", /* rlim */ "buffer"], result: "i32" },
  getauxval: { parameters: [/* type */ "u64"], result: "u32" },
  getdents64: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* fd */ "i32", /* dirp */ "buffer", /* count */ "u32"],
    result: "i32",
  },
  newfstatat: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* dirfd */ "i32", /* path */ "buffer", /* statbuf */ "buffer", /* flags */ "i32"],
    result: "i32",
  },
  tgkill: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* tgid */ "i32", /* tid */ "i32", /* sig */ "i32"],
    result: "i32",
  },
  kcmp: {
    symbol: "syscall",
    parameters: [
      /* number */ "i64",
      /* pid1 */ "i32",
      /* pid2 */ "i32",
      /* type */ "i32",
      /* idx1 */ "u64",
      /* idx2 */ "u64",
    ],
    result: "i32",
  },
  close_range: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* first */ "u32", /* last */ "u32", /* flags */ "u32"],
    result: "i32",
  },
  pidfd_open: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* pid */ "i32", /* flags */ "u32"],
    result: "i32",
  },
  pidfd_send_signal: {
    symbol: "syscall",
    parameters: [/* number */ "i64", /* pidfd */ "i32", /* sig */ "i32", /* info */ "buffer", /* flags */ "u32"],
    result: "i32",
  },
} as const;

/** Handles, waits and monitors together may keep open the descriptor limit divided by this. */
const KEPT_DESCRIPTOR_SHARE = 4;

const CPUCLOCK_SCHED = 2;

/** What Linux tells without /proc. */
export class Kernel {
  readonly unix: Unix;
  readonly c: Functions<typeof SYMBOLS>;
  readonly architecture: Architecture;
  readonly syscalls: SyscallNumbers;
  /** False under a seccomp filter, which may kill the process for a system call that it does not list. */
  mayUseRareCalls = false;
  readonly #time = allocate(timespec.size);
  readonly #limit = allocate(rlimit.size);
  #probe: Memory | undefined;
  #pageSize: number | undefined;
  #tickLength: number | undefined;
  #bootTime = 0;
  #descriptorsLeft: number | undefined;

  constructor(unix: Unix, architecture: Architecture) {
    this.unix = unix;
    this.c = bindAll(unix.library, SYMBOLS);
    this.architecture = architecture;
    this.syscalls = architecture.syscalls;
  }

  /** Unlike `kill` and /proc, `tgkill` tells a process from a thread. Signal 0 sends nothing. */
  exists(pid: number): boolean {
    if (pid === 0) return false;
    if (this.c.tgkill(this.syscalls.tgkill, pid, pid, 0) === 0) return true;
    const errno = this.unix.errno();
    const { ESRCH, EPERM, EACCES } = this.unix.abi.errnos;
    if (errno === ESRCH) return false;
    if (errno === EPERM || errno === EACCES) return true;
    throw this.unix.error("tgkill", pid, errno);
  }

  get pageSize(): number {
    return this.#pageSize ??= this.c.getauxval(BigInt(LINUX.AT_PAGESZ));
  }

  /** In milliseconds. */
  get tickLength(): number {
    return this.#tickLength ??= 1000 / this.c.getauxval(BigInt(LINUX.AT_CLKTCK));
  }

  /** In milliseconds; undefined if the clock cannot be read. */
  clock(id: number): number | undefined {
    if (this.c.clock_gettime(id, this.#time.bytes) !== 0) return undefined;
    return timespec.fields.tv_sec.get(this.#time.view) * 1e3 + timespec.fields.tv_nsec.get(this.#time.view) / 1e6;
  }

  /** A process's CPU time, by the clock that `clock_getcpuclockid` names. It counts nanoseconds, and `stat` hundredths. */
  cpuClock(pid: number): number | undefined {
    return this.clock((~pid << 3) | CPUCLOCK_SCHED);
  }

  /** In milliseconds since the epoch. It moves only when the wall clock is stepped, so start times stay comparable. */
  bootTime(): number {
    const measure = (): number => this.#requireClock(LINUX.CLOCK_REALTIME) - this.#requireClock(LINUX.CLOCK_BOOTTIME);
    // A pause between the two readings only ever makes the result too small.
    if (Math.abs(measure() - this.#bootTime) > 1) {
      this.#bootTime = Math.round(Math.max(measure(), measure(), measure()));
    }
    return this.#bootTime;
  }

  #requireClock(id: number): number {
    const time = this.clock(id);
    if (time === undefined) throw this.unix.error("clock_gettime", null);
    return time;
  }

  /** Every descriptor that this process may open is below this. */
  descriptorLimit(): number {
    const { bytes, view } = this.#limit;
    if (this.c.getrlimit(LINUX.RLIMIT_NOFILE, bytes) !== 0) throw this.unix.error("getrlimit", null);
    return Math.min(Number(rlimit.fields.rlim_cur.get(view)), 2 ** 31);
  }

  /**
   * How many of the highest `count` descriptors are not open. They are given out lowest first, so these are the last to
   * be taken. `poll` marks each with POLLNVAL; its result would also count an open one whose other end has hung up.
   */
  freeAmongHighest(count: number): number {
    const limit = this.descriptorLimit();
    const size = count * pollfd.size;
    if (this.#probe === undefined || this.#probe.bytes.length < size) this.#probe = allocate(size);
    const { bytes, view } = this.#probe;
    const { fd, revents } = pollfd.fields;
    for (let index = 0; index < count; index++) fd.set(view, limit - 1 - index, index * pollfd.size);
    if (this.unix.libc.poll(bytes, BigInt(count), 0) <= 0) return 0;
    let free = 0;
    for (let at = 0; at < size; at += pollfd.size) if (revents.get(view, at) === LINUX.POLLNVAL) free++;
    return free;
  }

  /** Takes one descriptor from the budget, if any is left. `closeKept` or `unreserveDescriptor` gives it back. */
  reserveDescriptor(): boolean {
    this.#descriptorsLeft ??= Math.floor(this.descriptorLimit() / KEPT_DESCRIPTOR_SHARE);
    if (this.#descriptorsLeft === 0) return false;
    this.#descriptorsLeft--;
    return true;
  }

  unreserveDescriptor(): void {
    if (this.#descriptorsLeft !== undefined) this.#descriptorsLeft++;
  }

  closeKept(fd: number): void {
    this.unix.libc.close(fd);
    this.unreserveDescriptor();
  }
}
