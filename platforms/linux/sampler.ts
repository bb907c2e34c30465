import { allocate } from "../../ffi/memory.ts";
import { ProcessError } from "../error.ts";
import type { Reader, Sampler, Usage } from "../platform.ts";
import { readUsage, sampleEach, type UsageSource } from "../usage.ts";
import { parsePages, STATM } from "./parse.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";

const STATM_CAPACITY = 256;
const statmCapacity = BigInt(STATM_CAPACITY);
const CPUCLOCK_SCHED = 2;

interface Kept {
  /** `statm`, which fails once its process has gone, whoever has the pid by then. */
  readonly fd: number;
  readonly birth: number;
  /** False for a kernel thread or a zombie. */
  readonly hadMemory: boolean;
  round: number;
}

/** Samples through a kept descriptor and the process's CPU clock, as far as the descriptor budget goes. */
export class LinuxSampler implements Sampler {
  readonly #procfs: Procfs;
  readonly #source: UsageSource;
  readonly #kept = new Map<number, Kept>();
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
      (pid, open) => this.#sampleKept(pid) ?? this.#sampleAfresh(pid, open),
    );
    for (const [pid, kept] of this.#kept) {
      if (kept.round !== this.#round) this.#forget(pid, kept);
    }
    return usages;
  }

  /** What `clock_getcpuclockid` would give. The clock counts nanoseconds, where `stat` counts hundredths. */
  #cpuTime(pid: number): number | undefined {
    return this.#procfs.kernel.clock((~pid << 3) | CPUCLOCK_SCHED);
  }

  #sampleKept(pid: number): Usage | undefined {
    const kept = this.#kept.get(pid);
    if (kept === undefined) return undefined;
    const { unix, pageSize } = this.#procfs.kernel;
    const cpuTime = this.#cpuTime(pid);
    const length = unix.libc.pread(kept.fd, this.#statm, statmCapacity, 0n);
    if (cpuTime === undefined || length < 0) return this.#forget(pid, kept);
    const rss = parsePages(this.#statm, length, STATM.resident, pid) * pageSize;
    // The main thread may have exited and left others, of which this file knows nothing.
    if (rss === 0 && kept.hadMemory) return this.#forget(pid, kept);
    kept.round = this.#round;
    return { pid, birth: kept.birth, cpuTime, rss };
  }

  #sampleAfresh(pid: number, open: () => Reader): Usage | undefined {
    let fd: number | undefined;
    let usage: Usage | undefined;
    try {
      return usage = readUsage(open, (reader) => {
        // Between the reader's first read and its confirmation, so that all are of one process.
        fd = this.#tryKeep(pid);
        return this.#cpuTime(pid) ?? reader.cpuTime();
      });
    } finally {
      if (fd !== undefined && usage !== undefined) {
        this.#kept.set(pid, { fd, birth: usage.birth, hadMemory: usage.rss !== 0, round: this.#round });
      } else if (fd !== undefined) this.#procfs.kernel.closeKept(fd);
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

  #forget(pid: number, kept: Kept): undefined {
    this.#kept.delete(pid);
    this.#procfs.kernel.closeKept(kept.fd);
  }

  close(): void {
    for (const [pid, kept] of this.#kept) this.#forget(pid, kept);
  }
}
