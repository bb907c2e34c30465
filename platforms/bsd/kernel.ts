import { sleepSync } from "../../ffi/timers.ts";
import { allocate, copyOutString } from "../../ffi/memory.ts";
import { decode, joinBlock, untilNul } from "../../ffi/strings.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import type { Opener } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import type { SystemName } from "../platform.ts";
import type { SocketFilter, SocketInfo } from "../types.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";
import { Unix } from "../unix/libc.ts";
import { FAILED, Sysctl } from "../unix/sysctl.ts";
import { BSD, timeval } from "./abi.ts";
import { microseconds, type Row, type Selection, type Strings } from "./rows.ts";
import { type KvmFiles, type KvmHandle, Libkvm, type LibkvmDialect, NO_MEMORY } from "./libkvm.ts";

const SYMBOLS = {
  // `dev_t` has 32 bits on OpenBSD and DragonFly; the wider type serves both.
  devname: { parameters: [/* dev */ "u64", /* type */ "u32"], result: "u64" },
  stat: { parameters: [/* path */ "buffer", /* sb */ "buffer"], result: "i32" },
} as const;

/** A row, with the start time that tells its process from others that have had the pid. */
export interface Sighting extends Row {
  /** As `Reader.birth`. NetBSD and OpenBSD forget it at the exit, and NetBSD withholds it during an exec. */
  readonly birth: number | null;
}

/** What each BSD brings to the implementation that they share. */
export interface Dialect {
  readonly system: SystemName;
  readonly architectures: readonly string[];
  readonly abi: UnixAbi;
  readonly kqueue: KqueueAbi;
  readonly constants: {
    readonly _SC_PAGESIZE: number;
    /** Given where the kernel adds its boot time, which moves with the clock, to each start time. */
    readonly KERN_BOOTTIME?: number;
    /** Given where libkvm is told by a flag, not by /dev/null, to leave kernel memory alone. */
    readonly KVM_NO_FILES?: number;
  };
  /** The length at which the kernel cuts a name. */
  readonly nameLimit: number;

  readonly libkvm: LibkvmDialect;

  /** Whether a query by pid would find the process. Given where such a query misses zombies. */
  findsByPid?(kernel: Kernel, pid: number): boolean;
  /** The size of a row as the running kernel writes it, or null if it is known only to be too small. */
  measureRow(kernel: Kernel): number | null;
  rows(handle: KvmHandle, op: number, value: number, threads: boolean, pageSize: number): Row[];
  /** The result may lie in the kernel's scratch buffer. These three are not asked about the kernel's own processes. */
  exe(kernel: Kernel, row: Row): Uint8Array | null;
  cwd(kernel: Kernel, row: Row): Uint8Array | null;
  /**
   * Reads strings as libkvm does, for a system whose `kvm_getargv` keeps them in one static buffer for all threads, and
   * answers NULL alike for none and for a failure.
   */
  strings?(kernel: Kernel, row: Row, which: Strings): Uint8Array;
  /** As `Platform.sockets`. */
  sockets?(kernel: Kernel, filter: SocketFilter): SocketInfo[];
}

export const PROCESSES_ONLY: KvmFiles = { corefile: NO_MEMORY, flags: BSD.O_RDONLY };
export const EVERY_PROCESS: Selection = { by: "all", value: 0, threads: false };

/** The longest path that a kernel builds, 4 * MAXPATHLEN, and room to spare. */
const SCRATCH_SIZE = 8192;

/** The milliseconds to wait before each new try, while a process replaces its program. */
const RETRY_DELAYS = [0.2, 1, 2, 4, 8, 16, 32, 64];

/** What the kernels answer about a process that is in the middle of an exec or an exit. */
const TRANSIENT = ["ESRCH", "EBUSY", "EAGAIN", "EINVAL"];

/** What they answer when its memory does not hold what they expect, which an exec also causes for a moment. */
const UNREADABLE = ["EFAULT", "ENOMEM", "EIO", "ENOEXEC"];

/** OpenBSD rounds the start time and the boot time apart, so a clock step can move their difference by this much. */
const BIRTH_TOLERANCE = 1;

/** Whether `later` can be the process that `earlier` was. A zombie with no birth passes: no signal harms it. */
export function isSameProcess(earlier: Sighting, later: Sighting): boolean {
  if (earlier.birth === null || later.birth === null) return !earlier.isExiting || later.isExiting;
  return Math.abs(earlier.birth - later.birth) <= BIRTH_TOLERANCE;
}

/** Whether a running process would not say when it started. */
export function withholdsBirth(row: Row): boolean {
  return row.started === null && !row.isExiting;
}

/** Whether a process is in an exec, during which reads of it fail or are incomplete. */
export function isBusy(row: Row): boolean {
  return row.isInExec === true || withholdsBirth(row);
}

/** A BSD's kernel, asked through libkvm and sysctl. It keeps nothing open between calls. */
export class Kernel {
  readonly dialect: Dialect;
  readonly unix: Unix;
  readonly sysctl: Sysctl;
  readonly c: Functions<typeof SYMBOLS>;
  readonly pageSize: number;
  readonly scratch = allocate(SCRATCH_SIZE);
  readonly #libkvm: Libkvm;
  #isLayoutKnown = false;

  constructor(open: Opener, dialect: Dialect) {
    this.dialect = dialect;
    this.unix = new Unix(open, dialect.abi);
    this.sysctl = new Sysctl(this.unix);
    this.c = bindAll(this.unix.library, SYMBOLS, dialect.abi.renames);
    this.pageSize = Number(this.unix.libc.sysconf(dialect.constants._SC_PAGESIZE));
    this.#libkvm = new Libkvm(open, this.unix, dialect.libkvm, dialect.constants.KVM_NO_FILES);
  }

  open(files: KvmFiles): KvmHandle {
    return this.#libkvm.open(files);
  }

  #withHandle<T>(use: (handle: KvmHandle) => T): T {
    const handle = this.open(PROCESSES_ONLY);
    try {
      return use(handle);
    } finally {
      handle.close();
    }
  }

  #requireKnownLayout(): void {
    if (this.#isLayoutKnown) return;
    const { rowSize } = this.dialect.libkvm;
    const size = this.dialect.measureRow(this);
    this.#isLayoutKnown = size === rowSize;
    if (this.#isLayoutKnown) return;
    const reason = `this kernel describes a process in ${size ?? "fewer"} bytes, and pidscope knows only ${rowSize}`;
    throw new ProcessError("ENOTSUP", "sysctl", null, reason);
  }

  /** The part of every start time that moves with the clock. */
  #bootTime(handle: KvmHandle): number {
    const { KERN_BOOTTIME } = this.dialect.constants;
    if (KERN_BOOTTIME === undefined || !handle.isLive) return 0;
    const { bytes, view } = this.scratch;
    this.sysctl.read([BSD.CTL_KERN, KERN_BOOTTIME], bytes.subarray(0, timeval.size), null);
    return microseconds(timeval.fields.tv_sec.get(view), timeval.fields.tv_usec.get(view));
  }

  /** The selected rows, in no order. With no handle, those of the running system. */
  select(selection: Selection, handle?: KvmHandle): Sighting[] {
    if (handle === undefined) return this.#withHandle((opened) => this.select(selection, opened));
    this.#requireKnownLayout();
    const { by, value, threads } = selection;
    const { libkvm: { ops }, findsByPid } = this.dialect;
    // In a dump libkvm ignores some predicates, and cannot tell no match from a failure.
    const op = handle.isLive ? ops[by] : undefined;
    // The rows are filtered here too, since FreeBSD answers a query for a thread's id with that thread's process.
    const matches = (row: Row): boolean => by === "all" || row[by] === value;
    const query = (op: number): Sighting[] => this.#query(handle, op, value, threads).filter(matches);
    if (op === undefined || by !== "pid" || findsByPid === undefined) return query(op ?? ops.all);
    const rows = findsByPid(this, value) ? query(op) : [];
    return rows.length > 0 ? rows : query(ops.all);
  }

  #query(handle: KvmHandle, op: number, value: number, threads: boolean): Sighting[] {
    let bootTime = this.#bootTime(handle);
    for (let attempt = 0; attempt <= RETRY_DELAYS.length; attempt++) {
      const rows = this.dialect.rows(handle, op, value | 0, threads, this.pageSize);
      const before = bootTime;
      bootTime = this.#bootTime(handle);
      if (bootTime !== before) continue;
      return rows.map((row) => Object.assign(row, { birth: row.started === null ? null : row.started - before }));
    }
    throw new ProcessError("EAGAIN", "kvm_getprocs", null, "the clock keeps being set while the table is read");
  }

  /** The process that has the pid now. It waits a moment for one that is busy. */
  find(pid: number): Sighting | undefined {
    for (let attempt = 0;; attempt++) {
      const [row] = this.select({ by: "pid", value: pid, threads: false });
      if (row === undefined || !isBusy(row) || attempt === RETRY_DELAYS.length) return row;
      sleepSync(RETRY_DELAYS[attempt]);
    }
  }

  /** As `find`, but it throws ESRCH if there is none, or if it is not the one that was seen `earlier`. */
  require(pid: number, earlier?: Sighting): Sighting {
    const row = this.find(pid);
    if (row !== undefined && (earlier === undefined || isSameProcess(earlier, row))) return row;
    throw new ProcessError("ESRCH", "kvm_getprocs", pid);
  }

  /**
   * Reads something by pid that only a running program has, or gives `none`. The errno of a failure says little, so the
   * process is looked at again to learn whether it has gone, is exiting, or is worth another try.
   */
  ask<T>(row: Sighting, none: T, read: () => T): T {
    for (let attempt = 0, now = row; !now.kernel && !now.isExiting; attempt++) {
      try {
        return read();
      } catch (error) {
        if (!(error instanceof ProcessError)) throw error;
        const isUnreadable = UNREADABLE.includes(error.code);
        if (!isUnreadable && !TRANSIENT.includes(error.code)) throw error;
        now = this.require(row.pid, row);
        if (now.isExiting) break;
        // `require` has already waited as long as it may for a process that is still busy.
        if (attempt === RETRY_DELAYS.length || isBusy(now)) {
          if (!isUnreadable) throw error;
          throw new ProcessError("ENOTSUP", error.syscall, row.pid, `its memory cannot be read: ${error.code}`);
        }
        sleepSync(RETRY_DELAYS[attempt]);
      }
    }
    return none;
  }

  /** One try at a running program's strings, as a block. */
  strings(row: Row, which: Strings): Uint8Array {
    return this.dialect.strings?.(this, row, which) ?? this.#withHandle((handle) => handle.strings(row, which));
  }

  /** A sysctl's answer about a file, in the scratch buffer, or null if the file has no path any more. */
  aboutFile(name: readonly number[], pid: number): Uint8Array | null {
    const length = this.sysctl.attempt(name, this.scratch.bytes);
    if (length !== FAILED) return this.scratch.bytes.subarray(0, length);
    const error = this.unix.error("sysctl", pid);
    // ERANGE and ENAMETOOLONG are for a name that is longer than the kernel will build.
    if (["ENOENT", "ENOTDIR", "ERANGE", "ENAMETOOLONG"].includes(error.code)) return null;
    throw error;
  }

  /** As `aboutFile`, for an answer that is a path. */
  path(name: readonly number[], pid: number): Uint8Array | null {
    const path = untilNul(this.aboutFile(name, pid) ?? new Uint8Array());
    return path.length === 0 ? null : path;
  }

  /** A path with its links resolved, in the scratch buffer, or undefined if it leads nowhere. */
  resolve(path: Uint8Array): Uint8Array | undefined {
    const { bytes } = this.scratch;
    return this.unix.libc.realpath(joinBlock([path]), bytes) === 0n ? undefined : untilNul(bytes);
  }

  terminalPath(device: bigint): string | null {
    const address = this.c.devname(device, BSD.S_IFCHR);
    const name = address === 0n ? "" : decode(copyOutString(address));
    // For a device that it does not know, devname gives NULL, "??", or "#" and the number.
    return /^[^#?]/.test(name) ? `/dev/${name}` : null;
  }
}
