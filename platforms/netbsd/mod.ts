import { ownPid } from "../../ffi/host.ts";
import { chars, i32, i8, long, struct, u32, u64, viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, ERRNOS, KQUEUE, SIGNALS, SPAWN } from "../bsd/abi.ts";
import { microseconds, type Row, terminalOf } from "../bsd/rows.ts";
import type { Dialect } from "../bsd/kernel.ts";
import type { Kernel } from "../bsd/kernel.ts";
import type { KvmHandle } from "../bsd/libkvm.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";

export const CONSTANTS = {
  _SC_PAGESIZE: 28,
  KVM_NO_FILES: -0x80000000,
  KERN_PROC2: 47,
  KERN_PROC_ALL: 0,
  KERN_PROC_SESSION: 3,
  KERN_PROC_ARGS: 48,
  KERN_PROC_PATHNAME: 5,
  KERN_PROC_CWD: 6,
  MAXCOMLEN: 16,
  SDYING: 3,
  SSTOP: 4,
  SZOMB: 5,
  SDEAD: 6,
  LSRUN: 2,
  LSSLEEP: 3,
  LSSTOP: 4,
  LSZOMB: 5,
  LSONPROC: 7,
  LSSUSPENDED: 8,
  L_SINTR: 0x80,
} as const;

export const kinfo_proc2 = struct("kinfo_proc2", 680, {
  p_paddr: u64(16),
  p_flag: i32(112),
  p_pid: i32(116),
  p_ppid: i32(120),
  p_sid: i32(124),
  p__pgid: i32(128),
  p_uid: u32(136),
  p_ruid: u32(140),
  p_gid: u32(144),
  p_tdev: u32(220),
  p_rtime_sec: u32(228),
  p_rtime_usec: u32(232),
  "p_sigignore.__bits[0]": u32(328),
  "p_sigcatch.__bits[0]": u32(344),
  p_stat: i8(360),
  p_comm: chars(368, 24),
  p_vm_rssize: i32(432),
  p_uvalid: long(448),
  p_ustart_sec: u32(456),
  p_ustart_usec: u32(460),
  p_nlwps: long(616),
  p_realstat: long(632),
  p_vm_msize: long(672),
});

export const kinfo_lwp = struct("kinfo_lwp", 128, {
  l_lid: i32(32),
  l_flag: i32(36),
  l_stat: i8(58),
  l_rtime_sec: u32(88),
  l_rtime_usec: u32(92),
});

function threadState(stat: number, flags: number): ProcessState {
  switch (stat) {
    case CONSTANTS.LSRUN:
    case CONSTANTS.LSONPROC:
      return "running";
    case CONSTANTS.LSSLEEP:
      return flags & CONSTANTS.L_SINTR ? "sleeping" : "waiting";
    case CONSTANTS.LSSTOP:
    case CONSTANTS.LSSUSPENDED:
      return "stopped";
    case CONSTANTS.LSZOMB:
      return "zombie";
    default:
      return "idle";
  }
}

export function parseRow(struct: Uint8Array, pageSize: number): Row {
  const { fields } = kinfo_proc2;
  const view = viewOf(struct);
  const pid = fields.p_pid.get(view);
  const stat = fields.p_realstat.get(view);
  const isZombie = stat === CONSTANTS.SZOMB || stat === CONSTANTS.SDEAD;
  // Without it the kernel has not looked at the threads either, and `p_stat` is not that of the busiest.
  const hasUsage = fields.p_uvalid.get(view) !== 0;
  const roughState = isZombie ? "zombie" : stat === CONSTANTS.SSTOP ? "stopped" : "running";
  return {
    struct,
    pid,
    tid: null,
    ppid: fields.p_ppid.get(view),
    comm: fields.p_comm.get(view),
    state: hasUsage ? threadState(fields.p_stat.get(view), fields.p_flag.get(view)) : roughState,
    // All of the kernel's threads are in this one process.
    kernel: pid === 0,
    isExiting: isZombie || stat === CONSTANTS.SDYING,
    uid: fields.p_uid.get(view),
    ruid: fields.p_ruid.get(view),
    gid: fields.p_gid.get(view),
    pgid: fields.p__pgid.get(view),
    sid: fields.p_sid.get(view),
    terminal: terminalOf(fields.p_tdev.get(view)),
    threads: fields.p_nlwps.get(view),
    handled: fields["p_sigcatch.__bits[0]"].get(view) | fields["p_sigignore.__bits[0]"].get(view),
    started: hasUsage ? microseconds(fields.p_ustart_sec.get(view), fields.p_ustart_usec.get(view)) : null,
    cpuTime: hasUsage ? microseconds(fields.p_rtime_sec.get(view), fields.p_rtime_usec.get(view)) : null,
    residentPages: fields.p_vm_rssize.get(view),
    virtualSize: fields.p_vm_msize.get(view) * pageSize,
  };
}

function threadsOf(handle: KvmHandle, process: Row): Row[] {
  const { fields, size } = kinfo_lwp;
  const address = kinfo_proc2.fields.p_paddr.get(viewOf(process.struct));
  const threads = process.isExiting ? [] : handle.lwps(process.pid, address, size).map(viewOf);
  if (threads.length === 0) return [process];
  return threads.map((view) => ({
    ...process,
    tid: fields.l_lid.get(view),
    state: threadState(fields.l_stat.get(view), fields.l_flag.get(view)),
    // For a dump, libkvm leaves these fields as it found them.
    cpuTime: handle.isLive ? microseconds(fields.l_rtime_sec.get(view), fields.l_rtime_usec.get(view)) : null,
  }));
}

const UNWRITTEN = 0xff;

/** A kernel with a shorter struct leaves the rest of a row as it was, and still counts it. */
function measureRow({ sysctl, scratch }: Kernel): number {
  const row = scratch.bytes.subarray(0, kinfo_proc2.size).fill(UNWRITTEN);
  sysctl.read([BSD.CTL_KERN, CONSTANTS.KERN_PROC2, BSD.KERN_PROC_PID, ownPid(), row.length, 1], row, null);
  return row.findLastIndex((byte) => byte !== UNWRITTEN) + 1;
}

function pathOf(kernel: Kernel, pid: number, topic: number): Uint8Array | null {
  return kernel.path([BSD.CTL_KERN, CONSTANTS.KERN_PROC_ARGS, pid, topic], pid);
}

export const NETBSD: Dialect = {
  system: "netbsd",
  architectures: ["x64"],
  abi: {
    libc: ["libc.so.12"],
    errnoAccessor: "__errno",
    renames: {
      devname: "__devname50",
      getpwuid_r: "__getpwuid_r50",
      kevent: "__kevent50",
      sigdelset: "__sigdelset14",
      sigfillset: "__sigfillset14",
      stat: "__stat50",
    },
    errnos: { ...ERRNOS, ENOTSUP: 86, EOVERFLOW: 84 },
    signals: { ...SIGNALS, SIGPWR: 32 },
    constants: { ...SPAWN, O_CLOEXEC: 0x400000 },
    passwd: struct("passwd", 72, { pw_name: u64(0) }),
    shell: "/bin/sh",
  },
  kqueue: {
    kevent: struct("kevent", 40, { ident: long(0), filter: u32(8), flags: u32(12), fflags: u32(16) }),
    constants: { ...KQUEUE, EVFILT_PROC: 4 },
  },
  constants: CONSTANTS,
  nameLimit: CONSTANTS.MAXCOMLEN,
  libkvm: {
    names: ["libkvm.so.6", "libkvm.so"],
    renames: { kvm_getprocs: "kvm_getproc2", kvm_getargv: "kvm_getargv2", kvm_getenvv: "kvm_getenvv2" },
    rowSize: kinfo_proc2.size,
    takesRowSize: true,
    ops: {
      all: CONSTANTS.KERN_PROC_ALL,
      pid: BSD.KERN_PROC_PID,
      pgid: BSD.KERN_PROC_PGRP,
      sid: CONSTANTS.KERN_PROC_SESSION,
      uid: BSD.KERN_PROC_UID,
      ruid: BSD.KERN_PROC_RUID,
    },
    readsStringsOfDumps: false,
    needsMemoryForSymbols: false,
  },

  measureRow,
  rows(handle, op, value, threads, pageSize): Row[] {
    const rows = handle.processes(op, value).map((row) => parseRow(row, pageSize));
    return threads ? rows.flatMap((row) => threadsOf(handle, row)) : rows;
  },
  exe(kernel, { pid }): Uint8Array | null {
    // The kernel keeps the text of a path, so its links may not have been followed, and it outlives the file.
    const path = pathOf(kernel, pid, CONSTANTS.KERN_PROC_PATHNAME)?.slice();
    return path === undefined ? null : kernel.resolve(path) ?? path;
  },
  cwd: (kernel, { pid }) => pathOf(kernel, pid, CONSTANTS.KERN_PROC_CWD),
};

export function netbsd(open: Opener, arch: string): Platform {
  return bsdPlatform(NETBSD, open, arch);
}
