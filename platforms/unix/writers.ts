/** Finds the processes that a child has left behind with its output pipe open. */

import { ownPid } from "../../ffi/host.ts";
import { unlessFailing } from "../error.ts";
import type { HeldProcess } from "../holding.ts";
import type { Reader, Wanted } from "../platform.ts";
import type { SpawnSupport } from "./spawn_support.ts";

/** A child's place in the order in which processes started. */
export interface Origin {
  readonly pid: number;
  /** As `Reader.birth`. */
  readonly birth: number;
}

const BIRTH: Wanted = new Set(["startTime"] as const);

function birthOf(reader: Reader): number {
  try {
    return reader.birth();
  } finally {
    reader.close();
  }
}

export function originOf(support: SpawnSupport, pid: number): Origin {
  return { pid, birth: birthOf(support.read(pid, BIRTH)) };
}

/** False for a process that has gone or may not be looked at. */
function isSurely(test: () => boolean): boolean {
  return unlessFailing(["ESRCH", "EACCES"], test) ?? false;
}

/** Where start times are equal, the higher pid is the younger. */
function isYounger({ pid, birth }: Origin, child: Origin): boolean {
  return pid !== ownPid() && (birth === child.birth ? pid > child.pid : birth > child.birth);
}

/** A process that is older than the child, such as an ssh master, was only handed the pipe, and is left out. */
export function holdWriters(support: SpawnSupport, readEnd: number, child: Origin): HeldProcess[] {
  const isWriter = support.writersOf?.(readEnd);
  if (isWriter === undefined) return [];
  const table = support.table(BIRTH);
  let younger: number[];
  try {
    younger = table.pids.filter((pid) => isSurely(() => isYounger({ pid, birth: birthOf(table.read(pid)) }, child)));
  } finally {
    table.release();
  }

  const held: HeldProcess[] = [];
  let writers: HeldProcess[] = [];
  try {
    for (const pid of younger) isSurely(() => isWriter(pid) && held.push(support.hold(pid)) > 0);
    // Checking again, now that they are held, rules out pid reuse since the first check.
    return writers = held.filter((each) => isSurely(() => isWriter(each.pid) && each.isAlive()));
  } finally {
    for (const each of held) if (!writers.includes(each)) each.close();
  }
}
