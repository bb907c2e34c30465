import { allocate, type Memory } from "../../ffi/memory.ts";
import { cString, decode, untilNul } from "../../ffi/strings.ts";
import { long, type Struct } from "../../ffi/struct.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import { ProcessError } from "../error.ts";
import type { Unix } from "../unix/libc.ts";
import { Sysctl } from "../unix/sysctl.ts";
import { C, kinfo_proc, proc_bsdinfo } from "./abi.ts";

// The proc_* calls return the number of bytes written, and 0 for a failure.
const SYMBOLS = {
  proc_pidinfo: {
    parameters: [/* pid */ "i32", /* flavor */ "i32", /* arg */ "u64", /* buffer */ "buffer", /* buffersize */ "i32"],
    result: "i32",
  },
  proc_pidfdinfo: {
    parameters: [/* pid */ "i32", /* fd */ "i32", /* flavor */ "i32", /* buffer */ "buffer", /* buffersize */ "i32"],
    result: "i32",
  },
  proc_pidpath: { parameters: [/* pid */ "i32", /* buffer */ "buffer", /* buffersize */ "u32"], result: "i32" },
  // Returns a count of pids.
  proc_listchildpids: { parameters: [/* ppid */ "i32", /* buffer */ "buffer", /* buffersize */ "i32"], result: "i32" },
  // Returns 0, or -1 for a failure.
  proc_pid_rusage: { parameters: [/* pid */ "i32", /* flavor */ "i32", /* buffer */ "buffer"], result: "i32" },
  devname_r: { parameters: [/* dev */ "i32", /* type */ "u32", /* buf */ "buffer", /* len */ "i32"], result: "u64" },
  readlink: { parameters: [/* path */ "buffer", /* buf */ "buffer", /* bufsize */ "u64"], result: "i32" },
  select: {
    parameters: [
      /* nfds */ "i32",
      /* read */ "buffer",
      /* write */ "buffer",
      /* error */ "buffer",
      /* timeout */ "buffer",
    ],
    result: "i32",
  },
  getsid: { parameters: [/* pid */ "i32"], result: "i32" },
  geteuid: { parameters: [], result: "u32" },
} as const;

/** What the process table says of a process. Anyone may read it. */
export interface Entry {
  readonly pid: number;
  readonly ppid: number;
  readonly pgid: number;
  readonly uid: number;
  readonly ruid: number;
  readonly gid: number;
  readonly status: number;
  readonly flags: number;
  readonly nice: number;
  readonly ttyDevice: number;
  /** A mask of the signals that it catches or ignores. */
  readonly handled: number;
  readonly ignored: number;
  /** Microseconds since the epoch, noted at the fork: a later step of the clock does not change it. */
  readonly birth: number;
  readonly comm: Uint8Array;
}

export function unknownSize({ name, size }: Struct<unknown>, syscall: string, pid: number | null): ProcessError {
  return new ProcessError("ENOTSUP", syscall, pid, `this kernel's ${name} is not of the known ${size} bytes`);
}

const MICROSECONDS = 1_000_000;

function parseEntry(view: DataView, base: number): Entry {
  const { fields } = kinfo_proc;
  return {
    pid: fields["kp_proc.p_pid"].get(view, base),
    ppid: fields["kp_eproc.e_ppid"].get(view, base),
    pgid: fields["kp_eproc.e_pgid"].get(view, base),
    uid: fields["kp_eproc.e_ucred.cr_uid"].get(view, base),
    ruid: fields["kp_eproc.e_pcred.p_ruid"].get(view, base),
    gid: fields["kp_eproc.e_ucred.cr_groups[0]"].get(view, base),
    status: fields["kp_proc.p_stat"].get(view, base),
    flags: fields["kp_proc.p_flag"].get(view, base),
    nice: fields["kp_proc.p_nice"].get(view, base),
    ttyDevice: fields["kp_eproc.e_tdev"].get(view, base),
    ignored: fields["kp_proc.p_sigignore"].get(view, base),
    handled: fields["kp_proc.p_sigcatch"].get(view, base) | fields["kp_proc.p_sigignore"].get(view, base),
    birth: fields["kp_proc.p_starttime.tv_sec"].get(view, base) * MICROSECONDS +
      fields["kp_proc.p_starttime.tv_usec"].get(view, base),
    comm: fields["kp_proc.p_comm"].get(view, base).slice(),
  };
}

/** The entries in an answer to KERN_PROC. */
export function parseEntries(view: DataView): Entry[] {
  const { size } = kinfo_proc;
  if (view.byteLength % size !== 0) throw unknownSize(kinfo_proc, "sysctl", null);
  return Array.from({ length: view.byteLength / size }, (_, index) => parseEntry(view, index * size));
}

/** As the `arg` of PROC_PIDTBSDINFO. */
const INCLUDE_ZOMBIES = 1n;

const LAUNCHD = 1;

export const ROOT = 0;

/** ENOTDIR is for a path in which a directory has been replaced by a file. */
export const NO_SUCH_PATH: readonly string[] = ["ENOENT", "ENOTDIR"];

/** macOS's calls about processes. Bytes that they return are borrowed until the next call. */
export class Kernel {
  readonly unix: Unix;
  readonly sysctl: Sysctl;
  readonly c: Functions<typeof SYMBOLS>;
  /** Large enough for any one struct or path. */
  readonly scratch: Memory = allocate(C.PROC_PIDPATHINFO_MAXSIZE);
  #argumentBuffer: Uint8Array | undefined;
  #ticksPerSecond: number | undefined;
  #terminals: Map<number, string> | undefined;
  #isLayoutChecked = false;

  constructor(unix: Unix) {
    this.unix = unix;
    this.sysctl = new Sysctl(unix);
    this.c = bindAll(unix.library, SYMBOLS, unix.abi.renames);
  }

  entries(): Entry[] {
    // A table of larger entries can be a multiple of the known size by chance; a single one cannot.
    this.#isLayoutChecked ||= this.find(LAUNCHD) !== undefined;
    return parseEntries(this.sysctl.whole([C.CTL_KERN, C.KERN_PROC, C.KERN_PROC_ALL], null).view);
  }

  find(pid: number): Entry | undefined {
    const { bytes } = this.scratch;
    const length = this.sysctl.read([C.CTL_KERN, C.KERN_PROC, C.KERN_PROC_PID, pid], bytes, pid);
    return parseEntries(new DataView(bytes.buffer, 0, length))[0];
  }

  entry(pid: number): Entry {
    const entry = this.find(pid);
    if (entry === undefined) throw new ProcessError("ESRCH", "sysctl", pid);
    return entry;
  }

  /** `find` has the kernel walk its whole table, so this first tries a direct call, allowed on one's own processes. */
  birthOf(pid: number): number | undefined {
    const { size, fields } = proc_bsdinfo;
    const { bytes, view } = this.scratch;
    if (this.c.proc_pidinfo(pid, C.PROC_PIDTBSDINFO, INCLUDE_ZOMBIES, bytes, size) !== size) {
      return this.find(pid)?.birth;
    }
    return fields.pbi_start_tvsec.get(view) * MICROSECONDS + fields.pbi_start_tvusec.get(view);
  }

  /** Zombies included. Undefined if the kernel refuses, as it may in a sandbox. */
  children(pid: number): number[] | undefined {
    // The list is cut short with no error, so only a buffer with room left holds all of it.
    for (let { bytes } = this.scratch;; bytes = allocate(4 * bytes.length).bytes) {
      const pids = new Int32Array(bytes.buffer);
      const count = this.c.proc_listchildpids(pid, bytes, bytes.length);
      if (count === pids.length) continue;
      // kernel_task is its own parent.
      if (count > 0) return [...pids.subarray(0, count)].filter((child) => child !== pid);
      // No children and a refusal both give 0. Only a refusal also fails the size query.
      return this.c.proc_listchildpids(pid, null, 0) > 0 ? [] : undefined;
    }
  }

  /** One of libproc's structs. A process that has begun to exit counts as gone. */
  info(pid: number, flavor: number, struct: Struct<unknown>): DataView {
    const { bytes, view } = this.scratch;
    const length = this.c.proc_pidinfo(pid, flavor, 0n, bytes, bytes.length);
    if (length <= 0) throw this.unix.error("proc_pidinfo", pid);
    if (length !== struct.size) throw unknownSize(struct, "proc_pidinfo", pid);
    return view;
  }

  path(pid: number): Uint8Array {
    const { bytes } = this.scratch;
    const length = this.c.proc_pidpath(pid, bytes, bytes.length);
    if (length <= 0) throw this.unix.error("proc_pidpath", pid);
    return bytes.subarray(0, length);
  }

  /** Whether the path exists, if only as a dangling link. */
  hasFile(path: string): boolean {
    const { bytes } = this.scratch;
    return this.c.readlink(cString(path), bytes, BigInt(bytes.length)) >= 0 ||
      !NO_SUCH_PATH.includes(this.unix.codeOf(this.unix.errno()));
  }

  /** The answer to KERN_PROCARGS2. The buffer is the largest, since a small one silently gets the wrong bytes. */
  processArguments(pid: number): Uint8Array {
    const buffer = this.#argumentBuffer ??= allocate(this.sysctl.integer([C.CTL_KERN, C.KERN_ARGMAX])).bytes;
    const length = this.sysctl.read([C.CTL_KERN, C.KERN_PROCARGS2, pid], buffer, pid);
    if (length < buffer.length) return buffer.subarray(0, length);
    throw new ProcessError("ENOTSUP", "sysctl", pid, "the kernel will not copy all of its arguments and environment");
  }

  /** Under Rosetta, mach_timebase_info calls a tick one nanosecond, while the kernel goes on counting the real ones. */
  millisecondsOf(ticks: number): number {
    if (this.#ticksPerSecond === undefined) {
      const frequency = long(0);
      const { bytes, view } = allocate(frequency.size);
      this.sysctl.read("hw.tbfrequency", bytes, null);
      this.#ticksPerSecond = frequency.get(view);
    }
    return ticks * 1000 / this.#ticksPerSecond;
  }

  /** Remembered, because the C library searches /dev for each name. */
  terminalPath(device: number): string | null {
    const known = this.#terminals ??= new Map();
    const { bytes } = this.scratch;
    if (!known.has(device) && this.c.devname_r(device, C.S_IFCHR, bytes, bytes.length) !== 0n) {
      known.set(device, `/dev/${decode(untilNul(bytes))}`);
    }
    return known.get(device) ?? null;
  }
}
