/** The binary files of /proc. */

import { decode, joinBlock, splitBlock, untilNul } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";
import { ProcessError } from "../error.ts";
import type { ProcessState } from "../types.ts";
import { auxv_t, C, dirent, psinfo_t } from "./abi.ts";

/** What /proc/PID/psinfo says. Anyone may read it. For a zombie all but the ids and the CPU time are 0. */
export interface Psinfo {
  readonly ppid: number;
  readonly pgid: number;
  readonly sid: number;
  readonly uid: number;
  readonly ruid: number;
  readonly gid: number;
  readonly state: ProcessState;
  readonly isKernel: boolean;
  readonly threads: number;
  readonly vms: number;
  readonly rss: number;
  readonly ttyDevice: number;
  /** Microseconds since the epoch, noted at the fork: a later step of the clock does not change it. */
  readonly birth: number;
  readonly cpuTime: number;
  /** Of the children that it has collected. */
  readonly childTime: number;
  readonly nice: number;
  readonly name: Uint8Array;
  /** The start of the arguments, joined by spaces. */
  readonly summary: Uint8Array;
  readonly argc: number;
  readonly argv: bigint;
  readonly envp: bigint;
  readonly pointerSize: 4 | 8;
}

/** SWAIT is runnable but over its CPU cap. */
const STATES: Readonly<Record<number, ProcessState>> = {
  [C.SSLEEP]: "sleeping",
  [C.SRUN]: "running",
  [C.SONPROC]: "running",
  [C.SWAIT]: "running",
  [C.SZOMB]: "zombie",
  [C.SSTOP]: "stopped",
};

const KIBIBYTE = 1024;

export function parsePsinfo(bytes: Uint8Array, pid: number): Psinfo {
  const { size, fields } = psinfo_t;
  if (bytes.length !== size) {
    throw new ProcessError(
      "ENOTSUP",
      "read",
      pid,
      `this kernel's psinfo_t has ${bytes.length} bytes, not the known ${size}`,
    );
  }
  const view = viewOf(bytes);
  return {
    ppid: fields.pr_ppid.get(view),
    pgid: fields.pr_pgid.get(view),
    sid: fields.pr_sid.get(view),
    uid: fields.pr_euid.get(view),
    ruid: fields.pr_uid.get(view),
    gid: fields.pr_egid.get(view),
    state: STATES[fields["pr_lwp.pr_state"].get(view)] ?? "idle",
    isKernel: (fields.pr_flag.get(view) & C.SSYS) !== 0,
    threads: fields.pr_nlwp.get(view),
    vms: fields.pr_size.get(view) * KIBIBYTE,
    rss: fields.pr_rssize.get(view) * KIBIBYTE,
    ttyDevice: fields.pr_ttydev.get(view),
    birth: fields["pr_start.tv_sec"].get(view) * 1e6 + Math.floor(fields["pr_start.tv_nsec"].get(view) / 1e3),
    cpuTime: fields["pr_time.tv_sec"].get(view) * 1e3 + fields["pr_time.tv_nsec"].get(view) / 1e6,
    childTime: fields["pr_ctime.tv_sec"].get(view) * 1e3 + fields["pr_ctime.tv_nsec"].get(view) / 1e6,
    nice: fields["pr_lwp.pr_nice"].get(view) - C.NZERO,
    name: fields.pr_fname.get(view).slice(),
    summary: fields.pr_psargs.get(view).slice(),
    argc: fields.pr_argc.get(view),
    argv: fields.pr_argv.get(view),
    envp: fields.pr_envp.get(view),
    pointerSize: fields.pr_dmodel.get(view) === C.PR_MODEL_ILP32 ? 4 : 8,
  };
}

const SPACE = 0x20;

/** The block of arguments, if the summary holds them exactly: nothing was cut off, and every space is a separator. */
export function argumentsFromSummary({ summary, argc }: Pick<Psinfo, "summary" | "argc">): Uint8Array | undefined {
  if (summary.length >= C.PRARGSZ - 1) return undefined;
  const block = joinBlock([summary.map((byte) => byte === SPACE ? 0 : byte)]);
  return splitBlock(block).length === argc ? block : undefined;
}

/** The pids among the entries that getdents gave for /proc. */
export function parsePids(entries: Uint8Array): number[] {
  const { d_reclen, d_name } = dirent.fields;
  const view = viewOf(entries);
  const pids: number[] = [];
  for (let at = 0, length = 0; at + d_name.offset < entries.length; at += length) {
    length = d_reclen.get(view, at);
    if (length <= d_name.offset) throw new ProcessError("EIO", "getdents", null, "/proc has a malformed entry");
    const name = decode(untilNul(entries.subarray(at + d_name.offset, at + length)));
    if (/^\d+$/.test(name)) pids.push(Number(name));
  }
  return pids;
}

/** From /proc/PID/auxv: where in the process the path of its executable lies. */
export function parseExecNameAddress(auxv: Uint8Array): bigint | undefined {
  const { size, fields } = auxv_t;
  const view = viewOf(auxv);
  for (let at = 0; at + size <= auxv.length; at += size) {
    if (fields.a_type.get(view, at) === C.AT_SUN_EXECNAME) return fields["a_un.a_ptr"].get(view, at);
  }
  return undefined;
}
