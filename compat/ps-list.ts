/**
 * A drop-in replacement for the package ps-list.
 *
 * @module
 */

import { inspect, list, scan } from "../mod.ts";
import { isWindows, nextTurn, ownPid, totalMemory } from "./shared/host.ts";
import { baseName, commandLine, lifetimeCpu, programIn, type Row, shortName } from "./shared/processes.ts";

/** Says whose processes to list. */
export interface Options {
  /** False leaves out those of other users, except on Windows. */
  readonly all?: boolean;
}

/** A process. On Windows it has only `pid`, `ppid` and `name`. */
export interface ProcessDescriptor {
  /** The process id. */
  readonly pid: number;
  /** The parent's pid. */
  readonly ppid: number;
  /** The base name of `path`, or without that the name that `ps` shows. */
  readonly name: string;
  /** The effective user id. */
  readonly uid?: number;
  /** Percent of one core over its whole life. */
  readonly cpu?: number;
  /** Percent of the machine's memory that it has resident. */
  readonly memory?: number;
  /** The executable; empty if it is not known. */
  readonly path?: string;
  /** When it started. */
  readonly startTime?: Date;
  /** The arguments, joined by spaces. */
  readonly cmd?: string;
}

const FIELDS = ["ppid", "uid", "name", "exe", "cmdline", "kernel", "state", "cpuTime", "rss", "startTime"] as const;

/** `ps` cuts a percentage after one decimal. */
function inTenths(percent: number): number {
  return Math.floor(percent * 10) / 10;
}

function describe(row: Row<typeof FIELDS[number]>, memory: number): ProcessDescriptor {
  const [first = ""] = row.cmdline ?? [];
  const path = row.exe ?? (first.startsWith("/") ? programIn(first) : "");
  return {
    pid: row.pid,
    ppid: row.ppid ?? 0,
    uid: row.uid ?? undefined,
    cpu: inTenths(lifetimeCpu(row)),
    memory: inTenths((row.rss ?? 0) / memory * 100),
    name: baseName(path) || shortName(row),
    path,
    startTime: row.startTime === null ? undefined : new Date(row.startTime),
    cmd: commandLine(row),
  };
}

/**
 * The running processes.
 *
 * @param options `{ all: false }` for this user's alone.
 * @returns A row for each, by ascending pid.
 * @example
 * ```ts
 * import psList from "@pidscope/pidscope/ps-list";
 *
 * console.log((await psList()).find(({ pid }) => pid === process.pid));
 * ```
 */
export default async function psList(options?: Options): Promise<ProcessDescriptor[]> {
  await nextTurn();
  if (isWindows()) {
    return list({ fields: ["ppid", "name"] }).map(({ pid, ppid, name }) => ({
      pid,
      ppid: ppid ?? 0,
      name: name ?? "",
    }));
  }
  const onlyUid = options?.all === false ? inspect(ownPid(), { fields: ["uid"] }).uid : undefined;
  const memory = totalMemory();
  const rows: ProcessDescriptor[] = [];
  for await (const row of scan({ fields: FIELDS })) {
    if (onlyUid === undefined || row.uid === onlyUid) rows.push(describe(row, memory));
  }
  return rows;
}
