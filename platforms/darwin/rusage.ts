/** What a process has used. Only its owner and root may ask, and the kernel keeps the last answer for a zombie. */

import { C, rusage_info_v2 } from "./abi.ts";
import type { Kernel } from "./kernel.ts";

export interface Rusage {
  readonly ticks: number;
  /** Of the children that it has collected. */
  readonly childTicks: number;
  readonly footprint: number;
  readonly readBytes: number;
  readonly writeBytes: number;
}

/** Undefined for a failure, whose cause is in errno. */
export function tryRusage(kernel: Kernel, pid: number): Rusage | undefined {
  const { bytes, view } = kernel.scratch;
  if (kernel.c.proc_pid_rusage(pid, C.RUSAGE_INFO_V2, bytes) !== 0) return undefined;
  const { fields } = rusage_info_v2;
  return {
    ticks: fields.ri_user_time.get(view) + fields.ri_system_time.get(view),
    childTicks: fields.ri_child_user_time.get(view) + fields.ri_child_system_time.get(view),
    footprint: fields.ri_phys_footprint.get(view),
    readBytes: fields.ri_diskio_bytesread.get(view),
    writeBytes: fields.ri_diskio_byteswritten.get(view),
  };
}
