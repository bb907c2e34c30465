import { unlessGone } from "./error.ts";
import type { Platform, Reader, Table, Usage, Wanted } from "./platform.ts";
import { isConfirmed, unlessUnreadable } from "./unreadable.ts";

const USAGE_FIELDS: Wanted = new Set(["cpuTime", "rss"] as const);

export type UsageSource = Pick<Platform, "table" | "read">;

/** One process's usage, or undefined if it has gone. `cpuTimeOf` lets a platform use a finer clock. */
export function readUsage(
  open: () => Reader,
  cpuTimeOf: (reader: Reader) => number | null = (reader) => reader.cpuTime(),
): Usage | undefined {
  return unlessGone(() => {
    const reader = open();
    try {
      // The birth is read last, so that the same read also checks for pid reuse.
      const rss = unlessUnreadable(() => reader.rss(), reader);
      const cpuTime = unlessUnreadable(cpuTimeOf, reader);
      const birth = unlessUnreadable(() => reader.birth(), reader);
      if (!isConfirmed(reader)) return { pid: reader.pid, birth: 0, cpuTime: null, rss: null };
      return { pid: reader.pid, birth: birth ?? 0, cpuTime: birth === null ? null : cpuTime, rss };
    } finally {
      reader.close();
    }
  });
}

/** What `sampleOne` gives for each of `pids`, or for every process. */
export function sampleEach(
  source: UsageSource,
  pids: readonly number[] | undefined,
  sampleOne: (pid: number, open: () => Reader) => Usage | undefined,
): Usage[] {
  const table: Table | undefined = pids === undefined ? source.table(USAGE_FIELDS) : undefined;
  const usages: Usage[] = [];
  try {
    for (const pid of pids ?? table?.pids ?? []) {
      const usage = sampleOne(pid, () => table?.read(pid) ?? source.read(pid, USAGE_FIELDS));
      if (usage !== undefined) usages.push(usage);
    }
  } finally {
    table?.release();
  }
  return usages;
}
