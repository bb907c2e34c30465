/** The `kern.proc` sysctls, as FreeBSD has them and DragonFly has kept them. */

import { ownPid } from "../../ffi/host.ts";
import { BSD, KERN_PROC } from "./abi.ts";
import type { Kernel } from "./kernel.ts";

/** The name of the sysctl that tells one thing about a process. */
export function sysctlName(pid: number, topic: number): number[] {
  return [BSD.CTL_KERN, KERN_PROC, topic, pid];
}

export function measureRow({ sysctl, scratch }: Kernel): number {
  return sysctl.read(sysctlName(ownPid(), BSD.KERN_PROC_PID), scratch.bytes, null);
}
