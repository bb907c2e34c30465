/** Reads whole trees for `monitor({ tree: true })`. */

import { unlessGone } from "../../platforms/error.ts";
import type { Reader, Sampler, Table, Usage } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import { isConfirmed, unlessUnreadable } from "../../platforms/unreadable.ts";
import { readField } from "../read/fields.ts";
import { wanting, withReader, withTableReader } from "../read/readers.ts";
import { type ChildLookup, childLookup } from "../read/relatives.ts";
import { type Reading, TreeLedger } from "./tree_ledger.ts";

function timesOf(reader: Reader): { times: Reading["times"] } {
  if (reader.cpuTimes !== undefined) return { times: reader.cpuTimes() };
  const own = reader.cpuTime();
  return { times: own === null ? null : { own, children: 0 } };
}

function read(reader: Reader): Reading {
  const { pid } = reader;
  const rss = readField(reader, "rss");
  const { times } = unlessUnreadable(timesOf, reader) ?? { times: "denied" };
  const ppid = readField(reader, "ppid");
  const birth = unlessUnreadable(() => reader.birth(), reader) ?? 0;
  return isConfirmed(reader) ? { pid, birth, ppid, times, rss } : { pid, birth, ppid, times: "denied", rss: null };
}

function childrenIn(table: Table): ChildLookup {
  const wanted = wanting("ppid");
  const byParent = new Map<number, number[]>();
  for (const pid of table.pids) {
    const ppid = withTableReader(table, pid, (reader) => reader.ppid(), wanted);
    if (ppid) byParent.get(ppid)?.push(pid) ?? byParent.set(ppid, [pid]);
  }
  return (pid) => byParent.get(pid) ?? [];
}

/** The roots and their descendants, each after its parent, also where one root is below another. */
function parentsFirst(roots: readonly number[], childrenOf: ChildLookup): Set<number> {
  const childrenByParent = new Map<number, readonly number[]>();
  const members = new Set(roots);
  for (const pid of members) {
    const children = childrenOf(pid);
    childrenByParent.set(pid, children);
    for (const child of children) members.add(child);
  }
  const below = new Set([...childrenByParent.values()].flat());
  const ordered = new Set(roots.filter((pid) => !below.has(pid)));
  for (const pid of ordered) for (const child of childrenByParent.get(pid) ?? []) ordered.add(child);
  // What is left is in a cycle of parents.
  for (const pid of members) ordered.add(pid);
  return ordered;
}

export class TreeSampler implements Sampler {
  readonly #ledger = new TreeLedger();
  #previous: ReadonlySet<number> = new Set();

  sample(pids: readonly number[] | undefined): Usage[] {
    const wanted = wanting("ppid", "cpuTime", "rss");
    const table = pids === undefined || platform().children === undefined ? platform().table(wanted) : undefined;
    const readOne = (pid: number): Reading | undefined =>
      table === undefined ? unlessGone(() => withReader(pid, wanted, read)) : withTableReader(table, pid, read);
    try {
      const roots = pids ?? table?.pids ?? [];
      const members = parentsFirst(roots, table === undefined ? childLookup() : childrenIn(table));
      // The walk can miss a process that is being reparented. Read the previous members too, so that it does not seem
      // gone.
      const readings = [...new Set([...members, ...this.#previous])].flatMap((pid) => readOne(pid) ?? []);
      this.#previous = members;
      const usages = this.#ledger.update(readings);
      return roots.flatMap((pid) => usages.get(pid) ?? []);
    } finally {
      table?.release();
    }
  }

  close(): void {}
}
