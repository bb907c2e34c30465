/**
 * A drop-in replacement for the package pidusage.
 *
 * @module
 */

import { answer } from "./shared/callbacks.ts";
import { isWindows, setting, steadyTime, system, wallTime } from "./shared/host.ts";
import { ageOf, lifetimeCpu, lookUp, parsePid, type Row } from "./shared/processes.ts";

/** One process's usage. A figure that is denied is 0. */
export interface Status {
  /** Percent of one core since the previous call about this process. */
  cpu: number;
  /** Its resident memory, in bytes. */
  memory: number;
  /** The user and system CPU time that it has used, in milliseconds. */
  ctime: number;
  /** Milliseconds since it started. */
  elapsed: number;
  /** When this was read, in milliseconds since the epoch. */
  timestamp: number;
  /** The process id. */
  pid: number;
  /** The parent's pid. */
  ppid: number;
}

/** Says how `cpu` is worked out. */
export interface Options {
  /** For how many milliseconds a process is remembered; a minute by default. */
  maxage?: number;
  /** Makes a process's first `cpu` the average over its life, as `ps` has it. No program is run. */
  usePs?: boolean;
}

/** The ways to call {@link pidusage}. */
export interface Pidusage {
  /** Gives one process's usage to a callback. */
  (pid: number | string, callback: (error: Error | null, stats: Status) => void): void;
  /** Gives one process's usage to a callback. */
  (pid: number | string, options: Options, callback: (error: Error | null, stats: Status) => void): void;
  /** Resolves to one process's usage. */
  (pid: number | string, options?: Options): Promise<Status>;
  /** Gives the usage by pid to a callback. */
  (pids: readonly (number | string)[], callback: (error: Error | null, stats: Record<string, Status>) => void): void;
  /** Gives the usage by pid to a callback. */
  (
    pids: readonly (number | string)[],
    options: Options,
    callback: (error: Error | null, stats: Record<string, Status>) => void,
  ): void;
  /** Resolves to the usage by pid. */
  (pids: readonly (number | string)[], options?: Options): Promise<Record<string, Status>>;
  /** Forgets every process. */
  clear(): void;
}

interface Reading {
  readonly startTime: number;
  readonly cpuTime: number;
  readonly time: number;
  readonly cpu: number;
  readonly expiry: number;
}

const DEFAULT_MAXAGE = 60_000;
const SWEEP_INTERVAL = 1000;

/** Systems count start times and CPU time in steps of about this many milliseconds, so less of a difference is noise. */
const TICK = 10;

const history = new Map<number, Reading>();
let nextSweep = 0;

/** The calls do this themselves, so that no timer is needed. */
function forgetExpired(time: number): void {
  if (time < nextSweep) return;
  nextSweep = time + SWEEP_INTERVAL;
  for (const [pid, { expiry }] of history) if (expiry <= time) history.delete(pid);
}

function cpuOf(row: Row<"startTime" | "cpuTime">, { maxage, usePs }: Required<Options>): number {
  const [time, startTime, cpuTime] = [steadyTime(), row.startTime ?? 0, row.cpuTime ?? 0];
  const before = maxage > 0 ? history.get(row.pid) : undefined;
  const isKnown = before !== undefined && Math.abs(before.startTime - startTime) < TICK && before.expiry > time;
  if (isKnown && time - before.time < TICK) return before.cpu;
  const first = usePs ? lifetimeCpu(row) : 0;
  const cpu = isKnown ? Math.max(0, cpuTime - before.cpuTime) / (time - before.time) * 100 : first;
  history.set(row.pid, { startTime, cpuTime, time, cpu, expiry: time + maxage });
  return cpu;
}

function usageOf(pids: readonly number[], options: Required<Options>): Record<string, Status> {
  forgetExpired(steadyTime());
  const usage: Record<string, Status> = {};
  for (const pid of pids) {
    const row = lookUp(pid, ["ppid", "rss", "cpuTime", "startTime"]);
    // If even its ppid is denied, it is hidden altogether, and zeros would pass for an idle process.
    if (row === undefined || row.ppid === null) continue;
    const figures = { cpu: cpuOf(row, options), memory: row.rss ?? 0, ctime: row.cpuTime ?? 0, elapsed: ageOf(row) };
    usage[pid] = { ...figures, timestamp: wallTime(), pid, ppid: row.ppid };
  }
  if (pids.some((pid) => pid in usage)) return usage;
  throw Object.assign(new Error("No matching pid found"), { code: "ENOENT" });
}

function withDefaults({ maxage, usePs }: Options): Required<Options> {
  const age = Number(maxage ?? (setting("PIDUSAGE_MAXAGE") || DEFAULT_MAXAGE));
  // On other systems the original always runs `ps`.
  const needsPs = !["linux", "android", "netbsd"].includes(system());
  return {
    maxage: Number.isNaN(age) ? DEFAULT_MAXAGE : age,
    usePs: !isWindows() && (needsPs || (usePs ?? setting("PIDUSAGE_USE_PS")?.toLowerCase() === "true")),
  };
}

function measure(wanted: unknown, options?: Options, callback?: unknown): unknown {
  if (typeof options === "function") return measure(wanted, {}, options);
  return answer(callback, () => {
    const pids = (Array.isArray(wanted) ? [...wanted] : [wanted]).map(parsePid);
    if (pids.length === 0) throw new TypeError("You must provide at least one pid");
    if (!pids.every((pid) => pid >= 0)) throw new TypeError("One of the pids provided is invalid");
    return () => {
      const usage = usageOf(pids, withDefaults(options ?? {}));
      return Array.isArray(wanted) ? usage : usage[pids[0]];
    };
  });
}

/**
 * Forgets every process, so that the next `cpu` of each is a first one.
 *
 * @example
 * ```ts
 * import pidusage from "@pidscope/pidscope/pidusage";
 *
 * pidusage.clear();
 * ```
 */
export function clear(): void {
  history.clear();
}

/**
 * The CPU and memory use of one process or several. Those that have gone are left out; if all have, it is `ENOENT`.
 *
 * @example
 * ```ts
 * import pidusage from "@pidscope/pidscope/pidusage";
 *
 * const { cpu, memory } = await pidusage(process.pid);
 * console.log(`${cpu}% of a core, ${memory} bytes`);
 * ```
 */
const pidusage: Pidusage = /* @__PURE__ */ Object.assign(measure, { clear }) as Pidusage;

export default pidusage;
