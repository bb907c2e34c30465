/** What /proc tells about a new child and its pipes. */

import { ownPid } from "../../ffi/host.ts";
import { decode } from "../../ffi/strings.ts";
import { LINUX, O_ACCMODE, PF_FORKNOEXEC } from "./abi.ts";
import { STAT, Stat } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";

function textOf(procfs: Procfs, length: number): string {
  return length === ABSENT ? "" : decode(procfs.scratch.subarray(0, length));
}

/** At first the child still shows its parent's arguments, and then none. */
export function hasLoaded(procfs: Procfs, pid: number): boolean {
  const length = procfs.read(NO_ROOT, pid, "stat");
  const stat = new Stat(procfs.scratch, length, pid);
  if (stat.state === "zombie") return true;
  return (stat.field(STAT.flags) & PF_FORKNOEXEC) === 0 && procfs.read(NO_ROOT, pid, "cmdline") !== 0;
}

export function writersOf(procfs: Procfs, readEnd: number): ((pid: number) => boolean) | undefined {
  const linkOf = (pid: number, fd: number): string => textOf(procfs, procfs.readLink(NO_ROOT, pid, `fd/${fd}`));
  // Both ends have one name, so only the flags tell them apart.
  const pipe = linkOf(ownPid(), readEnd);
  if (!/^pipe:\[\d+\]$/.test(pipe)) return undefined;
  return (pid) => {
    const modes = procfs.list(NO_ROOT, pid, "fd").filter((fd) => linkOf(pid, fd) === pipe).flatMap((fd) => {
      const flags = /^flags:\s*([0-7]+)$/m.exec(textOf(procfs, procfs.read(NO_ROOT, pid, `fdinfo/${fd}`)));
      return flags === null ? [] : parseInt(flags[1], 8) & O_ACCMODE;
    });
    return modes.length > 0 && modes.every((mode) => mode === LINUX.O_WRONLY);
  };
}
