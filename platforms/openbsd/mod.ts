import { ownPid } from "../../ffi/host.ts";
import { chars, i16, i32, i8, long, struct, u16, u32, u64, viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, ERRNOS, KQUEUE, SIGNALS, SPAWN } from "../bsd/abi.ts";
import { microseconds, type Row, terminalOf } from "../bsd/rows.ts";
import type { Dialect } from "../bsd/kernel.ts";
import type { Kernel } from "../bsd/kernel.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { FAILED } from "../unix/sysctl.ts";
import { findExecutable } from "./exe.ts";

export const CONSTANTS = {
  _SC_PAGESIZE: 28,
  KVM_NO_FILES: 0x80000000,
  KERN_BOOTTIME: 21,
  KERN_PROC: 66,
  KERN_PROC_KTHREAD: 7,
  KERN_PROC_SESSION: 3,
  KERN_PROC_SHOW_THREADS: 0x40000000,
  KERN_PROC_CWD: 78,
  MAXCOMLEN: 23,
  SRUN: 2,
  SSLEEP: 3,
  SSTOP: 4,
  SDEAD: 6,
  SONPROC: 7,
  P_SINTR: 0x80,
  PS_EXITING: 0x8,
  PS_SYSTEM: 0x10000,
  PS_ZOMBIE: 0x40000,
} as const;

export const kinfo_proc = struct("kinfo_proc", 648, {
  p_flag: i32(104),
  p_pid: i32(108),
  p_ppid: i32(112),
  p_sid: i32(116),
  p__pgid: i32(120),
  p_uid: u32(128),
  p_ruid: u32(132),
  p_gid: u32(136),
  p_tdev: u32(212),
  p_rtime_sec: u32(220),
  p_rtime_usec: u32(224),
  p_sigignore: u32(296),
  p_sigcatch: u32(300),
  p_stat: i8(304),
  p_comm: chars(312, 24),
  p_vm_rssize: i32(384),
  p_vm_tsize: i32(388),
  p_vm_dsize: i32(392),
  p_vm_ssize: i32(396),
  p_uvalid: long(400),
  p_ustart_sec: long(408),
  p_ustart_usec: u32(416),
  p_psflags: u32(560),
  p_tid: i32(608),
  p_rtableid: u32(612),
});

/** A kernel refuses a size above its own, so ask only as far as the last field in use, padded to keep rows aligned. */
const ROW_SIZE = kinfo_proc.fields.p_rtableid.offset + kinfo_proc.fields.p_rtableid.size;

function stateOf(stat: number, threadFlags: number): ProcessState {
  switch (stat) {
    case CONSTANTS.SRUN:
    case CONSTANTS.SONPROC:
    // A thread on its way out, in a process that is not a zombie yet.
    case CONSTANTS.SDEAD:
      return "running";
    case CONSTANTS.SSLEEP:
      return threadFlags & CONSTANTS.P_SINTR ? "sleeping" : "waiting";
    case CONSTANTS.SSTOP:
      return "stopped";
    default:
      return "idle";
  }
}

export function parseRow(struct: Uint8Array, threads: number, pageSize: number): Row {
  const { fields } = kinfo_proc;
  const view = viewOf(struct);
  const flags = fields.p_psflags.get(view);
  const kernel = (flags & CONSTANTS.PS_SYSTEM) !== 0;
  const tid = fields.p_tid.get(view);
  const sid = fields.p_sid.get(view);
  const hasUsage = fields.p_uvalid.get(view) !== 0;
  return {
    struct,
    pid: fields.p_pid.get(view),
    tid: tid < 0 ? null : tid,
    ppid: fields.p_ppid.get(view),
    comm: fields.p_comm.get(view),
    state: flags & CONSTANTS.PS_ZOMBIE ? "zombie" : stateOf(fields.p_stat.get(view), fields.p_flag.get(view)),
    kernel,
    isExiting: (flags & (CONSTANTS.PS_EXITING | CONSTANTS.PS_ZOMBIE)) !== 0,
    uid: fields.p_uid.get(view),
    ruid: fields.p_ruid.get(view),
    gid: fields.p_gid.get(view),
    pgid: fields.p__pgid.get(view),
    // The kernel knows a session only by its leader, and gives 0 once that has gone.
    sid: sid === 0 && !kernel ? null : sid,
    terminal: terminalOf(fields.p_tdev.get(view)),
    threads,
    handled: fields.p_sigcatch.get(view) | fields.p_sigignore.get(view),
    started: hasUsage ? microseconds(fields.p_ustart_sec.get(view), fields.p_ustart_usec.get(view)) : null,
    cpuTime: microseconds(fields.p_rtime_sec.get(view), fields.p_rtime_usec.get(view)),
    residentPages: fields.p_vm_rssize.get(view),
    // As `ps` has it: the kernel does not fill `p_vm_map_size`.
    virtualSize: (fields.p_vm_tsize.get(view) + fields.p_vm_dsize.get(view) + fields.p_vm_ssize.get(view)) * pageSize,
  };
}

/** Each process's row is followed by one for each of its threads, and counting those is the only way to know. */
function parseRows(structs: readonly Uint8Array[], threads: boolean, pageSize: number): Row[] {
  const groups: Uint8Array[][] = [];
  for (const struct of structs) {
    if (kinfo_proc.fields.p_tid.get(viewOf(struct)) < 0) groups.push([struct]);
    else groups.at(-1)?.push(struct);
  }
  return groups.flatMap(([process, ...own]) =>
    (threads && own.length > 0 ? own : [process]).map((struct) => parseRow(struct, own.length, pageSize))
  );
}

function measureRow({ sysctl, scratch, unix }: Kernel): number | null {
  const length = sysctl.attempt(
    [BSD.CTL_KERN, CONSTANTS.KERN_PROC, BSD.KERN_PROC_PID, ownPid(), ROW_SIZE, 1],
    scratch.bytes,
  );
  if (length !== FAILED) return length;
  const error = unix.error("sysctl", null);
  if (error.code === "EINVAL") return null;
  throw error;
}

export const OPENBSD: Dialect = {
  system: "openbsd",
  architectures: ["x64"],
  abi: {
    // The versions change with most releases. Given none, the loader takes the one that is installed.
    libc: ["libc.so"],
    errnoAccessor: "__errno",
    renames: {},
    errnos: { ...ERRNOS, ENOTSUP: 91, EOVERFLOW: 87 },
    signals: SIGNALS,
    constants: { ...SPAWN, O_CLOEXEC: 0x10000 },
    passwd: struct("passwd", 72, { pw_name: u64(0) }),
    shell: "/bin/sh",
  },
  kqueue: {
    kevent: struct("kevent", 32, { ident: long(0), filter: i16(8), flags: u16(10), fflags: u32(12) }),
    constants: { ...KQUEUE, EVFILT_PROC: -5 },
  },
  constants: CONSTANTS,
  nameLimit: CONSTANTS.MAXCOMLEN,
  libkvm: {
    names: ["libkvm.so"],
    renames: {},
    rowSize: ROW_SIZE,
    takesRowSize: true,
    ops: {
      all: CONSTANTS.KERN_PROC_KTHREAD,
      pid: BSD.KERN_PROC_PID,
      pgid: BSD.KERN_PROC_PGRP,
      sid: CONSTANTS.KERN_PROC_SESSION,
      uid: BSD.KERN_PROC_UID,
      ruid: BSD.KERN_PROC_RUID,
    },
    readsStringsOfDumps: true,
    needsMemoryForSymbols: true,
  },

  measureRow,
  rows: (handle, op, value, threads, pageSize) =>
    parseRows(handle.processes(op | CONSTANTS.KERN_PROC_SHOW_THREADS, value), threads, pageSize),
  exe: findExecutable,
  cwd: (kernel, { pid }) => kernel.path([BSD.CTL_KERN, CONSTANTS.KERN_PROC_CWD, pid], pid),
};

export function openbsd(open: Opener, arch: string): Platform {
  return bsdPlatform(OPENBSD, open, arch);
}
