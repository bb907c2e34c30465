/** Finds the child that a member started just before it exited, by the process group that it is still in. */

import { unlessGone } from "../../platforms/error.ts";
import { readField } from "../read/fields.ts";
import { inspect } from "../read/one_process.ts";
import { collect, wanting } from "../read/readers.ts";
import { INIT_PID } from "../read/relatives.ts";
import type { Family, Search } from "./family.ts";

interface Row {
  readonly pid: number;
  readonly ppid: number | null;
  readonly pgid: number | null;
}

function readRows(): Row[] {
  return collect(wanting("ppid", "pgid"), (reader) => ({
    pid: reader.pid,
    ppid: readField(reader, "ppid"),
    pgid: readField(reader, "pgid"),
  }));
}

function groupOf(pid: number): number | null {
  return unlessGone(() => inspect(pid, { fields: ["pgid"] }))?.pgid ?? null;
}

/** The process groups that a member leads and that have only members in them, each mapped to its leader's parent. */
function groupsOwnedBy(family: Family): Map<number | null, number | null> {
  const members = new Set(family.living().map(({ held }) => held.pid));
  const leaders = [...members].filter((pid) => groupOf(pid) === pid);
  if (leaders.length === 0) return new Map();
  const rows = readRows();
  const parents = new Map(rows.map(({ pid, ppid }) => [pid, ppid]));
  const isOfFamily = (start: number): boolean => {
    const passed = new Set<number>();
    for (let pid: number | null | undefined = start; pid && !passed.has(pid); pid = parents.get(pid)) {
      if (members.has(pid)) return true;
      passed.add(pid);
    }
    return false;
  };
  const groups = new Map<number | null, number | null>(leaders.map((pid) => [pid, parents.get(pid) ?? null]));
  for (const { pid, pgid } of rows) {
    if (groups.has(pgid) && !isOfFamily(pid)) groups.delete(pgid);
  }
  return groups;
}

/** A search for orphans in the process groups that have only members in them now. Undefined if there are none. */
export function searchOfOwnGroups(owner: Family): Search | undefined {
  const groups = groupsOwnedBy(owner);
  if (groups.size === 0) return undefined;
  const leaders = new Map([...groups.keys()].map((pgid) => [pgid, owner.get(pgid as number)]));
  return (family) => {
    const rows = readRows().filter(({ pgid }) => groups.has(pgid));
    const inUse = new Set(rows.map(({ pgid }) => pgid));
    // Once a group is empty, its id can be reused by an unrelated process.
    for (const pgid of groups.keys()) if (!inUse.has(pgid)) groups.delete(pgid);
    for (const { pid, pgid } of rows) if (pid === pgid && family.get(pid) !== leaders.get(pid)) groups.delete(pgid);
    const inGroups = new Set(rows.map(({ pid }) => pid));
    // The leader's parent, a shell, may still be adding the rest of a pipeline to the group.
    const orphans = rows.filter(({ ppid, pgid }) =>
      groups.has(pgid) && ppid !== null && !inGroups.has(ppid) && (ppid !== groups.get(pgid) || ppid === INIT_PID)
    );
    family.claim(orphans.map(({ pid }) => pid), (held) => held.filter((pid) => groups.has(groupOf(pid))));
  };
}
