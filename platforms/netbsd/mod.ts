import { ownPid } from "../../ffi/host.ts";
import { viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, COMMON_OPS } from "../bsd/abi.ts";
import { microseconds, type Row, terminalOf } from "../bsd/rows.ts";
import type { Dialect, Kernel } from "../bsd/kernel.ts";
import type { KvmHandle } from "../bsd/libkvm.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { CONSTANTS, kinfo_lwp, kinfo_proc2, KQUEUE_ABI, LIBC } from "./abi.ts";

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
  // Without usage the kernel has not looked at the threads either, so `p_stat` is not the busiest thread's state.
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
    childTime: hasUsage ? microseconds(fields.p_uctime_sec.get(view), fields.p_uctime_usec.get(view)) : null,
    nice: hasUsage ? fields.p_nice.get(view) - CONSTANTS.NZERO : null,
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
  abi: LIBC,
  kqueue: KQUEUE_ABI,
  constants: CONSTANTS,
  nameLimit: CONSTANTS.MAXCOMLEN,
  libkvm: {
    names: ["libkvm.so.6", "libkvm.so"],
    renames: { kvm_getprocs: "kvm_getproc2", kvm_getargv: "kvm_getargv2", kvm_getenvv: "kvm_getenvv2" },
    rowSize: kinfo_proc2.size,
    takesRowSize: true,
    ops: { ...COMMON_OPS, all: CONSTANTS.KERN_PROC_ALL, sid: CONSTANTS.KERN_PROC_SESSION },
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
