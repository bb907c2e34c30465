import { ownPid } from "../../ffi/host.ts";
import { untilNul } from "../../ffi/strings.ts";
import { bytes, chars, i16, i32, i8, long, struct, u16, u32, u64, viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, ERRNOS, KQUEUE, SIGNALS, SPAWN } from "../bsd/abi.ts";
import { microseconds, type Row } from "../bsd/rows.ts";
import type { Dialect } from "../bsd/kernel.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";

export const CONSTANTS = {
  _SC_PAGESIZE: 47,
  KERN_BOOTTIME: 21,
  KERN_PROC: 14,
  KERN_PROC_SESSION: 3,
  KERN_PROC_ARGS: 7,
  KERN_PROC_PROC: 8,
  KERN_PROC_PATHNAME: 12,
  KERN_PROC_INC_THREAD: 0x10,
  KERN_PROC_ENV: 35,
  KERN_PROC_CWD: 42,
  COMMLEN: 19,
  SRUN: 2,
  SSLEEP: 3,
  SSTOP: 4,
  SZOMB: 5,
  SLOCK: 7,
  P_KPROC: 0x4,
  P_WEXIT: 0x2000,
  TDF_SINTR: 0x8,
} as const;

export const kinfo_proc = struct("kinfo_proc", 1088, {
  ki_pid: i32(72),
  ki_ppid: i32(76),
  ki_pgid: i32(80),
  ki_sid: i32(88),
  "ki_sigignore.__bits[0]": u32(136),
  "ki_sigcatch.__bits[0]": u32(152),
  ki_uid: u32(168),
  ki_ruid: u32(172),
  ki_groups: bytes(192, 64),
  ki_size: long(256),
  ki_rssize: long(264),
  ki_runtime: long(328),
  "ki_start.tv_sec": long(336),
  "ki_start.tv_usec": long(344),
  ki_flag: long(368),
  ki_stat: i8(388),
  ki_comm: chars(447, 20),
  ki_tdev: u64(560),
  ki_numthreads: i32(596),
  ki_tid: i32(600),
  ki_tdflags: long(1080),
});

export const kinfo_file = struct("kinfo_file", 1392, { kf_path: chars(368, 1024) });

const NODEV = 2n ** 64n - 1n;

function stateOf(stat: number, threadFlags: number): ProcessState {
  switch (stat) {
    case CONSTANTS.SRUN:
      return "running";
    case CONSTANTS.SSLEEP:
      return threadFlags & CONSTANTS.TDF_SINTR ? "sleeping" : "waiting";
    case CONSTANTS.SLOCK:
      return "waiting";
    case CONSTANTS.SSTOP:
      return "stopped";
    case CONSTANTS.SZOMB:
      return "zombie";
    default:
      return "idle";
  }
}

export function parseRow(struct: Uint8Array, isThread: boolean): Row {
  const { fields } = kinfo_proc;
  const view = viewOf(struct);
  const flags = fields.ki_flag.get(view);
  const state = stateOf(fields.ki_stat.get(view), fields.ki_tdflags.get(view));
  const terminal = fields.ki_tdev.get(view);
  return {
    struct,
    pid: fields.ki_pid.get(view),
    tid: isThread ? fields.ki_tid.get(view) : null,
    ppid: fields.ki_ppid.get(view),
    comm: fields.ki_comm.get(view),
    state,
    // Not P_SYSTEM, which init has too.
    kernel: (flags & CONSTANTS.P_KPROC) !== 0,
    isExiting: state === "zombie" || (flags & CONSTANTS.P_WEXIT) !== 0,
    uid: fields.ki_uid.get(view),
    ruid: fields.ki_ruid.get(view),
    // The effective group is the first.
    gid: viewOf(fields.ki_groups.get(view)).getUint32(0, true),
    pgid: fields.ki_pgid.get(view),
    sid: fields.ki_sid.get(view),
    terminal: terminal === NODEV ? null : terminal,
    threads: fields.ki_numthreads.get(view),
    handled: fields["ki_sigcatch.__bits[0]"].get(view) | fields["ki_sigignore.__bits[0]"].get(view),
    started: microseconds(fields["ki_start.tv_sec"].get(view), fields["ki_start.tv_usec"].get(view)),
    cpuTime: fields.ki_runtime.get(view),
    residentPages: fields.ki_rssize.get(view),
    virtualSize: fields.ki_size.get(view),
  };
}

function about(pid: number, topic: number): number[] {
  return [BSD.CTL_KERN, CONSTANTS.KERN_PROC, topic, pid];
}

export const FREEBSD: Dialect = {
  system: "freebsd",
  architectures: ["x64", "arm64"],
  abi: {
    libc: ["libc.so.7"],
    errnoAccessor: "__error",
    renames: {},
    errnos: { ...ERRNOS, ENOTSUP: 45, EOVERFLOW: 84 },
    signals: SIGNALS,
    constants: { ...SPAWN, O_CLOEXEC: 0x100000 },
    passwd: struct("passwd", 80, { pw_name: u64(0) }),
    shell: "/bin/sh",
  },
  kqueue: {
    kevent: struct("kevent", 64, { ident: long(0), filter: i16(8), flags: u16(10), fflags: u32(12) }),
    constants: { ...KQUEUE, EVFILT_PROC: -5 },
  },
  constants: CONSTANTS,
  nameLimit: CONSTANTS.COMMLEN,
  libkvm: {
    names: ["libkvm.so.7", "libkvm.so"],
    renames: {},
    rowSize: kinfo_proc.size,
    takesRowSize: false,
    ops: {
      all: CONSTANTS.KERN_PROC_PROC,
      pid: BSD.KERN_PROC_PID,
      pgid: BSD.KERN_PROC_PGRP,
      sid: CONSTANTS.KERN_PROC_SESSION,
      uid: BSD.KERN_PROC_UID,
      ruid: BSD.KERN_PROC_RUID,
    },
    readsStringsOfDumps: false,
    needsMemoryForSymbols: false,
  },

  measureRow: ({ sysctl, scratch }) => sysctl.read(about(ownPid(), BSD.KERN_PROC_PID), scratch.bytes, null),
  rows: (handle, op, value, threads) =>
    handle.processes(threads ? op | CONSTANTS.KERN_PROC_INC_THREAD : op, value).map((row) => parseRow(row, threads)),
  exe: (kernel, { pid }) => kernel.path(about(pid, CONSTANTS.KERN_PROC_PATHNAME), pid),
  cwd(kernel, { pid }): Uint8Array | null {
    // The struct is cut short after the path, which is empty if the kernel cannot name the directory.
    const file = kernel.named(about(pid, CONSTANTS.KERN_PROC_CWD), pid);
    const path = file && untilNul(file.subarray(kinfo_file.fields.kf_path.offset));
    return path?.length ? path : null;
  },
  strings: ({ sysctl }, { pid }, which) =>
    sysctl.whole(about(pid, which === "arguments" ? CONSTANTS.KERN_PROC_ARGS : CONSTANTS.KERN_PROC_ENV), pid).bytes,
};

export function freebsd(open: Opener, arch: string): Platform {
  return bsdPlatform(FREEBSD, open, arch);
}
