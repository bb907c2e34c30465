import { untilNul } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { COMMON_OPS, NODEV_64 } from "../bsd/abi.ts";
import { microseconds, type Row, type Strings } from "../bsd/rows.ts";
import type { Dialect, Kernel } from "../bsd/kernel.ts";
import { measureRow, sysctlName } from "../bsd/kern_proc.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import { ProcessError } from "../error.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { CONSTANTS, kinfo_file, kinfo_proc, KQUEUE_ABI, LIBC } from "./abi.ts";
import { listSockets } from "./sockets.ts";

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
    isInExec: (flags & CONSTANTS.P_INEXEC) !== 0,
    uid: fields.ki_uid.get(view),
    ruid: fields.ki_ruid.get(view),
    // The effective group is the first.
    gid: viewOf(fields.ki_groups.get(view)).getUint32(0, true),
    pgid: fields.ki_pgid.get(view),
    sid: fields.ki_sid.get(view),
    terminal: terminal === NODEV_64 ? null : terminal,
    threads: fields.ki_numthreads.get(view),
    handled: fields["ki_sigcatch.__bits[0]"].get(view) | fields["ki_sigignore.__bits[0]"].get(view),
    started: microseconds(fields["ki_start.tv_sec"].get(view), fields["ki_start.tv_usec"].get(view)),
    cpuTime: fields.ki_runtime.get(view),
    childTime: microseconds(fields["ki_childtime.tv_sec"].get(view), fields["ki_childtime.tv_usec"].get(view)),
    nice: fields.ki_nice.get(view),
    residentPages: fields.ki_rssize.get(view),
    virtualSize: fields.ki_size.get(view),
  };
}

/** For a dump, libkvm leaves the start time 0, finds no terminal, and gives each thread the whole process's time. */
function asDumped(row: Row): Row {
  return { ...row, started: null, terminal: null, cpuTime: row.tid === null ? row.cpuTime : null };
}

function strings(kernel: Kernel, { pid }: Row, which: Strings): Uint8Array {
  const name = sysctlName(pid, which === "arguments" ? CONSTANTS.KERN_PROC_ARGS : CONSTANTS.KERN_PROC_ENV);
  const { bytes } = kernel.sysctl.whole(name, pid);
  if (bytes.length > 0 || which === "environment") return bytes;
  // During an exec the kernel may find no arguments yet in the new memory, which it does not count as a failure.
  if (kernel.find(pid)?.isInExec) throw new ProcessError("EBUSY", "sysctl", pid, "it is replacing its program");
  return kernel.sysctl.whole(name, pid).bytes;
}

export const FREEBSD: Dialect = {
  system: "freebsd",
  architectures: ["x64", "arm64"],
  abi: LIBC,
  kqueue: KQUEUE_ABI,
  constants: CONSTANTS,
  nameLimit: CONSTANTS.COMMLEN,
  libkvm: {
    names: ["libkvm.so.7", "libkvm.so"],
    renames: {},
    rowSize: kinfo_proc.size,
    takesRowSize: false,
    ops: { ...COMMON_OPS, all: CONSTANTS.KERN_PROC_PROC, sid: CONSTANTS.KERN_PROC_SESSION },
    readsStringsOfDumps: false,
    needsMemoryForSymbols: false,
  },

  measureRow,
  sockets: listSockets,
  rows(handle, op, value, threads): Row[] {
    const structs = handle.processes(threads ? op | CONSTANTS.KERN_PROC_INC_THREAD : op, value);
    const rows = structs.map((struct) => parseRow(struct, threads));
    return handle.isLive ? rows : rows.map(asDumped);
  },
  exe: (kernel, { pid }) => kernel.path(sysctlName(pid, CONSTANTS.KERN_PROC_PATHNAME), pid),
  cwd(kernel, { pid }): Uint8Array | null {
    // The struct is cut short after the path, which is empty if the kernel cannot name the directory.
    const file = kernel.aboutFile(sysctlName(pid, CONSTANTS.KERN_PROC_CWD), pid);
    const path = file && untilNul(file.subarray(kinfo_file.fields.kf_path.offset));
    return path?.length ? path : null;
  },
  strings,
};

export function freebsd(open: Opener, arch: string): Platform {
  return bsdPlatform(FREEBSD, open, arch);
}
