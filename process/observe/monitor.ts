import { now } from "../../ffi/timers.ts";
import type { Sampler, Usage } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import { readUsage, sampleEach } from "../../platforms/usage.ts";
import { checkFlag, checkKeys, checkPid, describe } from "../checks.ts";
import { Resource } from "../resource.ts";
import { TreeSampler } from "./tree_sampler.ts";

/** One process's usage at one moment. A figure is null where it is denied. */
export interface UsageSample {
  /** The process id. */
  pid: number;
  /** Percent of one core since the previous sample; null at a process's first. */
  cpu: number | null;
  /** The user and system CPU time that it has used, in milliseconds. */
  cpuTime: number | null;
  /** Its resident memory, in bytes. */
  rss: number | null;
}

/** Says which processes to sample. */
export interface MonitorOptions {
  /** Only these; by default every process, new ones included. */
  pids?: readonly number[];
  /** Makes each row the sum over that process and its descendants, with the CPU time of those that have gone. */
  tree?: boolean;
}

/** Samples CPU and memory use. Dispose of it, since it may keep descriptors open. */
export interface Monitor extends Disposable {
  /**
   * Reads the usage now. A process that has gone is left out, and one that reuses a pid starts afresh.
   *
   * @returns A sample for each process, by ascending pid.
   * @throws {ProcessError} EBADF once the monitor is closed.
   */
  sample(): UsageSample[];
  /** Frees what it holds, as disposing of it does. */
  close(): void;
}

const PORTABLE_SAMPLER: Sampler = {
  sample: (pids) => sampleEach(platform(), pids, (_pid, open) => readUsage(open)),
  close(): void {},
};

function percent(before: Usage | undefined, latest: Usage, elapsed: number): number | null {
  if (before?.pid !== latest.pid || before.birth !== latest.birth) return null;
  if (before.cpuTime === null || latest.cpuTime === null) return null;
  return elapsed > 0 ? Math.max(0, latest.cpuTime - before.cpuTime) / elapsed * 100 : 0;
}

/**
 * Starts watching CPU and memory use.
 *
 * @param options The pids to watch, by default all, and whether to sum over their trees.
 * @returns A monitor, which reads nothing until it is sampled.
 * @throws {TypeError | RangeError} If a pid is not an integer in the system's range.
 * @example
 * ```ts
 * import { monitor } from "@pidscope/pidscope";
 *
 * using usage = monitor({ pids: [process.pid] });
 * usage.sample();
 * await new Promise((resolve) => setTimeout(resolve, 100));
 * const [{ cpu, rss }] = usage.sample();
 * console.log(`${cpu?.toFixed(1)}% of a core, ${rss} bytes`);
 * ```
 */
export function monitor(options: MonitorOptions = {}): Monitor {
  const { pids, tree } = checkKeys("the options", options, ["pids", "tree"]);
  if (pids !== undefined && !Array.isArray(pids)) throw new TypeError(`pids must be an array, not ${describe(pids)}`);
  const chosen = pids && [...new Set(pids.map((pid) => checkPid(pid)))].sort((a, b) => a - b);
  const source = checkFlag("tree", tree) ? new TreeSampler() : platform().sampler?.() ?? PORTABLE_SAMPLER;
  const sampler = new Resource<Sampler>("monitor", null, source);
  let previous: readonly Usage[] = [];
  let previousTime = 0;

  function sample(): UsageSample[] {
    const start = now();
    const usages = sampler.get().sample(chosen);
    const time = (start + now()) / 2;
    // Both lists ascend, so one pass pairs them.
    let index = 0;
    const samples = usages.map((usage) => {
      while (index < previous.length && previous[index].pid < usage.pid) index++;
      const cpu = percent(previous[index], usage, time - previousTime);
      return { pid: usage.pid, cpu, cpuTime: usage.cpuTime, rss: usage.rss };
    });
    previous = usages;
    previousTime = time;
    return samples;
  }

  const close = (): void => sampler.close();
  return { sample, close, [Symbol.dispose]: close };
}
