import { viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, COMMON_OPS } from "../bsd/abi.ts";
import { microseconds, type Row, terminalOf } from "../bsd/rows.ts";
import type { Dialect } from "../bsd/kernel.ts";
import { measureRow, sysctlName } from "../bsd/kern_proc.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import { ProcessError } from "../error.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { CONSTANTS, kinfo_proc, KQUEUE_ABI, LIBC } from "./abi.ts";
import { stringsInMemory } from "./strings.ts";

const { fields } = kinfo_proc;
const INIT = 1;

function firstWord(array: Uint8Array): number {
  return viewOf(array).getUint32(0, true);
}

function stateOf(view: DataView, isThread: boolean): ProcessState {
  const stat = fields.kp_stat.get(view);
  const threadStat = fields["kp_lwp.kl_stat"].get(view);
  if (stat === CONSTANTS.SZOMB) return "zombie";
  if (stat === CONSTANTS.SIDL) return "idle";
  // A process counts as stopped from the signal on, while its threads may not have stopped yet.
  if (threadStat === CONSTANTS.LSRUN && (isThread || stat !== CONSTANTS.SSTOP)) return "running";
  if (threadStat === CONSTANTS.LSSTOP || stat === CONSTANTS.SSTOP) return "stopped";
  const isInterruptible = fields["kp_lwp.kl_flags"].get(view) & CONSTANTS.LWP_SINTR ||
    fields["kp_lwp.kl_tdflags"].get(view) & CONSTANTS.TDF_SINTR;
  return isInterruptible ? "sleeping" : "waiting";
}

function totalOf(view: DataView, usage: "kp_ru" | "kp_cru"): number {
  const timeOf = (kind: "ru_utime" | "ru_stime"): number =>
    microseconds(fields[`${usage}.${kind}.tv_sec`].get(view), fields[`${usage}.${kind}.tv_usec`].get(view));
  return timeOf("ru_utime") + timeOf("ru_stime");
}

/** The "ticks" are microseconds, counted per thread. The process's own usage gets their sum only at its exit. */
function cpuTimeOf(view: DataView, state: ProcessState): number {
  if (state !== "zombie") return fields["kp_lwp.kl_uticks"].get(view) + fields["kp_lwp.kl_sticks"].get(view);
  return totalOf(view, "kp_ru");
}

export function parseRow(struct: Uint8Array, isThread: boolean): Row {
  const view = viewOf(struct);
  const pid = fields.kp_pid.get(view);
  const tid = fields["kp_lwp.kl_tid"].get(view);
  const flags = fields.kp_flags.get(view);
  const state = stateOf(view, isThread);
  return {
    struct,
    pid,
    tid: isThread && tid > 0 ? tid : null,
    // The first process has -1.
    ppid: Math.max(0, fields.kp_ppid.get(view)),
    comm: fields.kp_comm.get(view),
    state,
    kernel: (flags & CONSTANTS.P_SYSTEM) !== 0 && pid !== INIT,
    isExiting: state === "zombie" || (flags & CONSTANTS.P_WEXIT) !== 0,
    uid: fields.kp_uid.get(view),
    ruid: fields.kp_ruid.get(view),
    // The effective group is the first.
    gid: firstWord(fields.kp_groups.get(view)),
    pgid: fields.kp_pgid.get(view),
    sid: fields.kp_sid.get(view),
    terminal: terminalOf(fields.kp_tdev.get(view)),
    threads: fields.kp_nthreads.get(view),
    handled: firstWord(fields.kp_sigcatch.get(view)) | firstWord(fields.kp_sigignore.get(view)),
    started: microseconds(fields["kp_start.tv_sec"].get(view), fields["kp_start.tv_usec"].get(view)),
    cpuTime: cpuTimeOf(view, state),
    childTime: totalOf(view, "kp_cru"),
    nice: fields.kp_nice.get(view),
    residentPages: fields.kp_vm_rssize.get(view),
    virtualSize: fields.kp_vm_map_size.get(view),
  };
}

export const DRAGONFLY: Dialect = {
  system: "dragonfly",
  architectures: ["x64"],
  abi: LIBC,
  kqueue: KQUEUE_ABI,
  constants: CONSTANTS,
  nameLimit: CONSTANTS.MAXCOMLEN,
  libkvm: {
    names: ["libkvm.so.3", "libkvm.so"],
    renames: {},
    rowSize: kinfo_proc.size,
    takesRowSize: false,
    ops: { ...COMMON_OPS, all: CONSTANTS.KERN_PROC_ALL },
    readsStringsOfDumps: false,
    needsMemoryForSymbols: false,
  },

  // Asked first, because libkvm retries for ever with a buffer of no size if the pid is taken between its two calls.
  findsByPid: ({ sysctl }, pid) => sysctl.read(sysctlName(pid, BSD.KERN_PROC_PID), null, pid) > 0,
  measureRow,
  rows: (handle, op, value, threads) =>
    handle.processes(threads ? op | CONSTANTS.KERN_PROC_FLAG_LWP : op, value)
      .map((row) => parseRow(row, threads))
      // The kernel's threads that belong to no process are listed with a pid of -1.
      .filter((row) => row.pid >= 0),
  exe: (kernel, { pid }) => kernel.path(sysctlName(pid, CONSTANTS.KERN_PROC_PATHNAME), pid),
  cwd(kernel, { pid }): Uint8Array | null {
    const path = kernel.aboutFile(sysctlName(pid, CONSTANTS.KERN_PROC_CWD), pid);
    if (path?.length !== 0) return path && path.subarray(0, -1);
    // The kernel answers with nothing, and no error, both for a process that has gone and for one that it hides.
    throw new ProcessError(kernel.find(pid)?.isExiting === false ? "EACCES" : "ESRCH", "sysctl", pid);
  },
  strings(kernel, { pid }, which): Uint8Array {
    // The kernel has a copy only of short arguments and of a title.
    const { sysctl, scratch } = kernel;
    const length = which === "arguments" ? sysctl.attempt(sysctlName(pid, CONSTANTS.KERN_PROC_ARGS), scratch.bytes) : 0;
    return length > 0 ? scratch.bytes.subarray(0, length) : stringsInMemory(kernel, pid, which);
  },
};

export function dragonfly(open: Opener, arch: string): Platform {
  return bsdPlatform(DRAGONFLY, open, arch);
}
