import { ownPid } from "../../ffi/host.ts";
import type { Enclosure } from "../enclosure.ts";
import { unlessFailing } from "../error.ts";
import type { HeldProcess } from "../holding.ts";
import { SIGNALS, WIN32 } from "./abi.ts";
import { exitCodeFor } from "./held.ts";
import { innermostJobObject, JobObject } from "./job_object.ts";
import type { OpenProcess, Processes } from "./processes.ts";

const TO_ADMIT = WIN32.PROCESS_SET_QUOTA | WIN32.PROCESS_TERMINATE | WIN32.PROCESS_QUERY_INFORMATION;

/** How many job objects may collect before the empty ones are first closed. */
const FIRST_SWEEP = 8;

/**
 * An enclosure made of several job objects, its parts: one for each process that is started in it or admitted to it.
 *
 * A single job object would nest in the one that its first process was in, such as the one that Node keeps its children
 * in, or another enclosure's. Every later member would belong to that one too and end with it, and a process from any
 * other job object could not be admitted.
 */
export class JobObjectEnclosure implements Enclosure {
  readonly kind = "job-object";
  readonly #processes: Processes;
  readonly #limits: number;
  readonly #parts = new Set<JobObject>();
  #nextSweep = FIRST_SWEEP;
  #cpuTimeOfClosed = 0;

  constructor(processes: Processes, endsWithOwner: boolean) {
    this.#processes = processes;
    this.#limits = endsWithOwner ? WIN32.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE : 0;
  }

  /** A job object for one new member, who must be put in at once: the enclosure closes those that it finds empty. */
  addPart(): JobObject {
    if (this.#parts.size >= this.#nextSweep) {
      // Listing the members closes the empty parts.
      this.pids();
      this.#nextSweep = FIRST_SWEEP + 2 * this.#parts.size;
    }
    const part = new JobObject(this.#processes.windows, this.#limits);
    this.#parts.add(part);
    return part;
  }

  admit(held: Pick<HeldProcess, "pid" | "isAlive">): boolean {
    const { pid } = held;
    const processes = this.#processes;
    const handle = pid === ownPid()
      ? undefined
      : unlessFailing(["ESRCH", "EACCES"], () => processes.open(pid, TO_ADMIT));
    if (handle === undefined) return false;
    // If the held process is alive after the open, the pid was not reused, and the handle is to it.
    return processes.windows.closing(
      handle,
      () => held.isAlive() && !processes.isCritical(pid) && this.#assign({ pid, handle }),
    );
  }

  #assign(process: OpenProcess): boolean {
    if ([...this.#parts].some((part) => part.has(process))) return true;
    if (!this.addPart().assign(process)) return false;
    const innermost = innermostJobObject(this.#processes.windows);
    innermost.assign(process);
    innermost.close();
    return true;
  }

  pids(): number[] {
    return [...this.#parts].flatMap((part) => {
      const pids = part.pids();
      if (pids.length === 0 && this.#parts.delete(part)) {
        this.#cpuTimeOfClosed += part.cpuTime();
        part.close();
      }
      return pids;
    });
  }

  cpuTime(): number {
    return [...this.#parts].reduce((sum, part) => sum + part.cpuTime(), this.#cpuTimeOfClosed);
  }

  forceAll(): void {
    for (const part of this.#parts) part.end(exitCodeFor(SIGNALS.SIGKILL, null));
  }

  releaseAll(): void {
    for (const part of this.#parts) part.setLimits(0);
  }

  close(): void {
    for (const part of this.#parts) part.close();
    this.#parts.clear();
  }
}
