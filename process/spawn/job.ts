import { onExit } from "../../ffi/exit.ts";
import { randomId } from "../../ffi/host.ts";
import { inBackgroundEvery } from "../../ffi/timers.ts";
import type { Cancel } from "../../ffi/types.ts";
import { bestEffort, ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import {
  checkAbortSignal,
  checkFlag,
  checkKeys,
  checkObject,
  checkTargetPid,
  type Signal,
  signalNumber,
} from "../checks.ts";
import { endFamily, type Plan, waitUntilEmpty } from "../control/ending.ts";
import { type Member, ownAncestry } from "../control/family.ts";
import { planOf, type TerminateOptions } from "../control/terminate.ts";
import type { AbortOptions } from "../read/table.ts";
import type { Child } from "./child.ts";
import { Guard } from "./guard.ts";
import { currentBirths, Mark, MARK_PREFIX } from "./job_marks.ts";
import { JobMembers } from "./job_members.ts";
import { type JobUsage, UsageTally } from "./job_usage.ts";
import { ownEnvironment, type Placement, type SpawnOptions, startChild } from "./spawn.ts";

export type { JobUsage };

/** The options of {@link job}. */
export interface JobOptions {
  /** Ends the members also when the owner is killed outright, at the cost of one sleeping shell on Unix. */
  guard?: boolean;
}

/**
 * A set of processes that includes all that its members start. It is closed when its owner exits.
 *
 * Disposing of it with `using` kills the members; `await using` terminates them first. After `close`, `pids` is empty,
 * and `spawn` and `add` throw EBADF.
 */
export interface Job extends Disposable, AsyncDisposable {
  /** What holds the members: the kernel, by a cgroup or a job object, or only pidscope's tracking. */
  readonly containment: "cgroup" | "job-object" | "tracking";
  /** Add these variables to a process that is started by other means, and it is a member too. */
  readonly env: Record<string, string>;
  /** As {@link spawn}. The child is a member from its first instruction. */
  spawn(command: string | readonly string[], options?: SpawnOptions): Child;
  /**
   * Adopts a running process and its descendants.
   *
   * @throws {ProcessError} ESRCH if it has gone, EACCES if it may not be signalled.
   * @throws {RangeError} If it is the caller or one of the caller's ancestors.
   */
  add(pid: number): void;
  /** The living members, ascending. */
  pids(): number[];
  /** What the members use together. */
  usage(): JobUsage;
  /** Signals every member, by default with SIGTERM, and returns their pids, parents first. It fails as {@link killTree} does. */
  kill(signal?: Signal): number[];
  /** Asks the members to end, waits, and forces the rest, as {@link terminate} does a tree. The job stays open. */
  terminate(options?: Omit<TerminateOptions, "tree">): Promise<void>;
  /** Resolves once no member is left. */
  waitForExit(options?: AbortOptions): Promise<void>;
  /** Kills the remaining members, waits up to two seconds for them to exit, and frees the job. */
  close(): void;
}

/** How often to poll for members that were started with `env`, in milliseconds. */
const POLL_INTERVAL = 250;

/** Finished members' handles are closed after this many spawns, or after as many as there were living members. */
const SPAWNS_PER_TIDYING = 32;

const ID_LENGTH = 16;

const openJobs = new Set<OpenJob>();
let stopAwaitingExit: Cancel | undefined;
/** Frees the spare descriptors, which let a job be closed even in a program that is crashing with EMFILE. */
let freeReserve: Cancel | undefined;

function closeAll(): void {
  for (const job of openJobs) bestEffort(() => job.close());
}

export class OpenJob implements Job {
  readonly containment: Job["containment"];
  readonly #members: JobMembers;
  readonly #guard: Guard | undefined;
  readonly #stopPolling: Cancel | undefined;
  readonly #tally = new UsageTally();
  #spawnsUntilTidying = SPAWNS_PER_TIDYING;

  constructor(isGuarded: boolean) {
    const id = randomId().replace(/\W/g, "").slice(0, ID_LENGTH).toUpperCase();
    const mark = new Mark(id, currentBirths());
    const enclosure = platform().enclose?.(id, isGuarded);
    this.containment = enclosure?.kind ?? "tracking";
    this.#members = new JobMembers(enclosure, mark);
    try {
      // The kernel ends a job object's processes with its owner, but those started with `env` must be found and put in.
      if (isGuarded && enclosure?.kind === "job-object") {
        this.#stopPolling = inBackgroundEvery(POLL_INTERVAL, () => bestEffort(() => this.#refresh()));
      } else if (isGuarded) this.#guard = new Guard(id);
    } catch (error) {
      enclosure?.close();
      throw error;
    }
    openJobs.add(this);
    stopAwaitingExit ??= onExit(closeAll);
    freeReserve ??= platform().reserveDescriptors?.();
  }

  /** Includes the variables of the owner's own jobs, which a child with a custom environment would otherwise lose. */
  get env(): Record<string, string> {
    const outer = Object.keys(ownEnvironment()).filter((name) => name.startsWith(MARK_PREFIX));
    return Object.fromEntries([...outer, this.#members.mark.variable].map((name) => [name, "1"]));
  }

  #requireOpen(): void {
    if (!openJobs.has(this)) throw new ProcessError("EBADF", "close", null, "the job is closed");
  }

  #refresh(): Member[] {
    if (!openJobs.has(this)) return [];
    const living = this.#members.refresh();
    this.#guard?.noteAll(living);
    return living;
  }

  spawn(command: string | readonly string[], options: SpawnOptions = {}): Child {
    return this.spawnPlaced(command, options, {});
  }

  spawnPlaced(command: string | readonly string[], options: SpawnOptions, placement: Placement): Child {
    this.#requireOpen();
    const { family, enclosure } = this.#members;
    const { env = ownEnvironment() } = checkObject("the options", options);
    const marked = { ...options, env: { ...checkObject("env", env), ...this.env } };
    const child = startChild(command, marked, { ...placement, enclosure });
    // If it cannot be held now, the job's variable still identifies it later.
    bestEffort(() => {
      const member = family.addRoot(platform().hold(child.pid));
      this.#guard?.note([member]);
      // A program given as an array cannot always be paused until it is in the cgroup, and may have forked before that.
      if (typeof command !== "string" && enclosure?.kind === "cgroup") this.#members.admitDescendantsOf(member);
      if (--this.#spawnsUntilTidying > 0) return;
      const living = family.living();
      this.#guard?.noteAll(living);
      this.#spawnsUntilTidying = Math.max(SPAWNS_PER_TIDYING, living.length);
    });
    return child;
  }

  add(pid: number): void {
    checkTargetPid(pid);
    this.#requireOpen();
    if (ownAncestry().includes(pid)) {
      throw new RangeError(`process ${pid} is the job's owner or one of its ancestors, and cannot be a member`);
    }
    const held = platform().hold(pid);
    try {
      held.signal(0);
    } catch (error) {
      held.close();
      throw error;
    }
    this.#members.family.addRoot(held);
    this.#refresh();
  }

  pids(): number[] {
    return this.#refresh().map(({ held }) => held.pid).sort((a, b) => a - b);
  }

  usage(): JobUsage {
    const living = this.#refresh();
    return this.#tally.update(living, openJobs.has(this) ? this.#members.enclosure?.cpuTime?.() : undefined);
  }

  kill(signal: Signal = "SIGTERM"): number[] {
    const number = signalNumber(signal);
    if (!openJobs.has(this)) return [];
    const signalled = this.#members.signal(number);
    this.#members.family.reportDenied(null, signalled);
    return signalled;
  }

  async terminate(options: Omit<TerminateOptions, "tree"> = {}): Promise<void> {
    await this.end(planOf(checkKeys("the options", options, ["timeout", "order", "signal"])));
  }

  async end(plan: Plan): Promise<void> {
    if (this.#refresh().length > 0) await endFamily(this.#members.family, plan, null);
  }

  async waitForExit(options: AbortOptions = {}): Promise<void> {
    const abort = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
    abort?.throwIfAborted();
    this.#refresh();
    await waitUntilEmpty(this.#members.family, (living) => {
      if (openJobs.has(this)) this.#guard?.noteAll(living);
      return living;
    }, { longestPause: POLL_INTERVAL, abort });
  }

  close(): void {
    this.#release(() => this.#members.close());
  }

  /** Frees the job, and lets its members run on. */
  abandon(): void {
    this.#release(() => this.#members.abandon());
  }

  #release(free: () => void): void {
    if (!openJobs.delete(this)) return;
    if (openJobs.size === 0) {
      stopAwaitingExit?.();
      stopAwaitingExit = undefined;
    }
    this.#stopPolling?.();
    freeReserve?.();
    try {
      free();
    } finally {
      freeReserve = openJobs.size === 0 ? undefined : platform().reserveDescriptors?.();
      this.#guard?.dismiss();
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      await this.terminate();
    } finally {
      this.close();
    }
  }
}

/**
 * Makes a set of processes that keeps track of all that its members start, even a daemon whose parent has gone.
 *
 * @param options Whether the members must end also when the owner is killed outright.
 * @returns An empty job. It is closed when its owner exits, and does not keep the event loop alive.
 * @throws {ProcessError} ENOTSUP if a guard is asked for and none can be started, as in a bundle.
 * @example
 * ```ts
 * import { job } from "@pidscope/pidscope";
 *
 * await using servers = job();
 * await servers.spawn("(sleep 60 &)").wait();
 * console.log(servers.containment, servers.pids().length); // the orphan is a member
 * ```
 */
export function job(options: JobOptions = {}): Job {
  return new OpenJob(checkFlag("guard", checkKeys("the options", options, ["guard"]).guard));
}
