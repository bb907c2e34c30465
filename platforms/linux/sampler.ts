import { allocate } from "../../ffi/memory.ts";
import { ProcessError } from "../error.ts";
import type { Reader, Sampler, Usage } from "../platform.ts";
import { isOfOneProcess } from "../unreadable.ts";
import { readUsage, sampleEach, type UsageSource } from "../usage.ts";
import { parsePages, STATM } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";

const STATM_CAPACITY = 256;
const statmCapacity = BigInt(STATM_CAPACITY);

interface Known {
  /**
   * `statm`, kept open. It fails once the process has gone, even if the pid is reused. Undefined if descriptors are
   * short.
   */
  readonly fd: number | undefined;
  /** As it was when its `stat` was last read. */
  readonly usage: Usage;
  round: number;
}

/** Samples through `statm` and the process's CPU clock, and reads `stat` only for the start time of a new process. */
export class LinuxSampler implements Sampler {
  readonly #procfs: Procfs;
  readonly #source: UsageSource;
  readonly #known = new Map<number, Known>();
  readonly #statm = allocate(STATM_CAPACITY).bytes;
  #round = 0;

  constructor(procfs: Procfs, source: UsageSource) {
    this.#procfs = procfs;
    this.#source = source;
  }

  sample(pids: readonly number[] | undefined): Usage[] {
    this.#round++;
    const usages = sampleEach(
      this.#source,
      pids,
      (pid, open) => this.#sampleKnown(pid) ?? this.#sampleAfresh(pid, open),
    );
    this.#known.forEach((known, pid) => {
      if (known.round !== this.#round) this.#forget(pid, known);
    });
    return usages;
  }

  #sampleKnown(pid: number): Usage | undefined {
    const known = this.#known.get(pid);
    if (known === undefined) return undefined;
    const usage = known.fd === undefined ? this.#sampleIdle(known.usage) : this.#sampleKept(known.usage, known.fd);
    // The main thread may have exited and left others, of which its `statm` knows nothing.
    if (usage === undefined || (usage.rss === 0 && known.usage.rss !== 0)) return this.#forget(pid, known);
    known.round = this.#round;
    return usage;
  }

  #resident(statm: Uint8Array, length: number, pid: number): number {
    return parsePages(statm, length, STATM.resident, pid) * this.#procfs.kernel.pageSize;
  }

  #sampleKept({ pid, birth }: Usage, fd: number): Usage | undefined {
    const cpuTime = this.#procfs.kernel.cpuClock(pid);
    const length = this.#procfs.kernel.unix.libc.pread(fd, this.#statm, statmCapacity, 0n);
    if (cpuTime === undefined || length < 0) return undefined;
    return { pid, birth, cpuTime, rss: this.#resident(this.#statm, length, pid) };
  }

  /**
   * Most processes have not run since the last sample. A CPU time that is equal to the nanosecond rules out pid reuse
   * without reading `stat`. A whole number of milliseconds suggests a clock that is too coarse for that.
   */
  #sampleIdle({ pid, birth, cpuTime }: Usage): Usage | undefined {
    if (cpuTime === null || Number.isInteger(cpuTime)) return undefined;
    try {
      const length = this.#procfs.read(NO_ROOT, pid, "statm");
      if (length === ABSENT || this.#procfs.kernel.cpuClock(pid) !== cpuTime) return undefined;
      return { pid, birth, cpuTime, rss: this.#resident(this.#procfs.scratch, length, pid) };
    } catch (error) {
      if (isOfOneProcess(error)) return undefined;
      throw error;
    }
  }

  #sampleAfresh(pid: number, open: () => Reader): Usage | undefined {
    let fd: number | undefined;
    let usage: Usage | undefined;
    try {
      return usage = readUsage(open, (reader) => {
        // Between the reader's first read and its `confirm`, so that the check for pid reuse covers this too.
        fd = this.#tryKeep(pid);
        return this.#procfs.kernel.cpuClock(pid) ?? reader.cpuTime();
      });
    } finally {
      if (usage !== undefined) this.#known.set(pid, { fd, usage, round: this.#round });
      else if (fd !== undefined) this.#procfs.kernel.closeKept(fd);
    }
  }

  #tryKeep(pid: number): number | undefined {
    const { kernel } = this.#procfs;
    if (!kernel.reserveDescriptor()) return undefined;
    try {
      return this.#procfs.openPresent(NO_ROOT, pid, "statm");
    } catch (error) {
      kernel.unreserveDescriptor();
      if (error instanceof ProcessError) return undefined;
      throw error;
    }
  }

  #forget(pid: number, { fd }: Known): undefined {
    this.#known.delete(pid);
    if (fd !== undefined) this.#procfs.kernel.closeKept(fd);
  }

  close(): void {
    for (const [pid, known] of this.#known) this.#forget(pid, known);
  }
}
