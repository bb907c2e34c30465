import { ownPid } from "../../ffi/host.ts";
import { viewOf } from "../../ffi/struct.ts";
import type { Opener } from "../../ffi/types.ts";
import { BSD, COMMON_OPS } from "../bsd/abi.ts";
import { microseconds, type Row, terminalOf } from "../bsd/rows.ts";
import type { Dialect, Kernel } from "../bsd/kernel.ts";
import { bsdPlatform } from "../bsd/platform.ts";
import type { Platform } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { CONSTANTS, kinfo_proc, KQUEUE_ABI, LIBC } from "./abi.ts";
import { FAILED } from "../unix/sysctl.ts";
import { findExecutable } from "./exe.ts";
import { listSockets } from "./files.ts";

/** A kernel refuses a size above its own, so ask only as far as the last field in use, padded to keep rows aligned. */
const ROW_SIZE = kinfo_proc.fields.p_rtableid.offset + kinfo_proc.fields.p_rtableid.size;

function stateOf(stat: number, threadFlags: number): ProcessState {
  switch (stat) {
    case CONSTANTS.SRUN:
    case CONSTANTS.SONPROC:
    // A thread that is exiting, in a process that is not a zombie yet.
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
    childTime: hasUsage ? microseconds(fields.p_uctime_sec.get(view), fields.p_uctime_usec.get(view)) : null,
    nice: hasUsage ? fields.p_nice.get(view) - CONSTANTS.NZERO : null,
    residentPages: fields.p_vm_rssize.get(view),
    // As `ps` has it: the kernel does not fill `p_vm_map_size`.
    virtualSize: (fields.p_vm_tsize.get(view) + fields.p_vm_dsize.get(view) + fields.p_vm_ssize.get(view)) * pageSize,
  };
}

/** Each process's row is followed by one for each of its threads, and no field gives their number. */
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
  abi: LIBC,
  kqueue: KQUEUE_ABI,
  constants: CONSTANTS,
  nameLimit: CONSTANTS.MAXCOMLEN,
  libkvm: {
    names: ["libkvm.so"],
    renames: {},
    rowSize: ROW_SIZE,
    takesRowSize: true,
    ops: { ...COMMON_OPS, all: CONSTANTS.KERN_PROC_KTHREAD, sid: CONSTANTS.KERN_PROC_SESSION },
    readsStringsOfDumps: true,
    needsMemoryForSymbols: true,
  },

  measureRow,
  sockets: listSockets,
  rows: (handle, op, value, threads, pageSize) =>
    parseRows(handle.processes(op | CONSTANTS.KERN_PROC_SHOW_THREADS, value), threads, pageSize),
  exe: findExecutable,
  cwd: (kernel, { pid }) => kernel.path([BSD.CTL_KERN, CONSTANTS.KERN_PROC_CWD, pid], pid),
};

export function openbsd(open: Opener, arch: string): Platform {
  return bsdPlatform(OPENBSD, open, arch);
}
