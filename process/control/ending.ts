/** Graceful termination: asks processes to end, waits, and then forces them with SIGKILL. */

import { ownPid } from "../../ffi/host.ts";
import { now } from "../../ffi/timers.ts";
import { bestEffort, ProcessError, unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { allExit, anyExit } from "../observe/exit.ts";
import { inspect } from "../read/one_process.ts";
import { INIT_PID } from "../read/relatives.ts";
import { conditionsOf } from "./conditions.ts";
import { asksToEnd, signalFamily } from "./delivery.ts";
import { type Family, type Member, targetsAmong } from "./family.ts";
import { isStopped } from "./suspension.ts";

/** Whom to ask when: `all` at once, or with `parents-first` each process only once its parent has gone. */
export type Order = "all" | "parents-first";

export interface Plan {
  /** The signal to send first. */
  readonly signal: number;
  /** How long to wait before forcing, in milliseconds. */
  readonly timeout: number;
  readonly order: Order;
  readonly abort?: AbortSignal;
  /** The pids that have had the signal already. */
  readonly asked?: ReadonlySet<number>;
}

/** The pauses between polls of a family, in milliseconds. The pause is reset whenever the family changes. */
const FIRST_PAUSE = 1;
const LONGEST_PAUSE = 20;

/** A pause lasts at least this many times as long as the poll before it, which limits the CPU use. */
const PAUSE_PER_POLL = 3;

/** Only this many members get an exit watch. Polling notices the exits of the others. */
const MOST_WATCHED = 32;

/** The kernel accepts SIGKILL for these, and drops it. */
function isUnkillable({ pid }: HeldProcess): boolean {
  return pid === INIT_PID || unlessGone(() => inspect(pid, { fields: ["kernel"] }))?.kernel === true;
}

/** Where SIGTERM cannot be caught (Windows), asks by the system's own means. Returns the pids asked. */
function askNatively(
  signal: number,
  targets: readonly HeldProcess[],
  all: readonly HeldProcess[],
): ReadonlySet<number> {
  const current = platform();
  return (signal === current.signals.SIGTERM ? current.askToEnd?.(targets, all) : undefined) ?? new Set();
}

function wakeToEnd(held: HeldProcess, signal: number): void {
  // One that has finished counts as stopped.
  if (asksToEnd(signal) && isStopped(held) && held.isAlive()) unlessGone(() => held.resume());
}

/** Ends one process, and leaves it held. */
export async function endProcess(held: HeldProcess, { signal, timeout, abort }: Plan): Promise<void> {
  if (!askNatively(signal, [held], [held]).has(held.pid)) held.signal(signal);
  wakeToEnd(held, signal);
  if (await allExit([held], timeout, abort)) return;
  if (isUnkillable(held)) {
    throw new ProcessError("EACCES", "kill", held.pid, "it has not ended, and the kernel lets nothing here force it");
  }
  unlessGone(() => held.signal(platform().signals.SIGKILL));
  await allExit([held], Infinity, abort);
}

/**
 * Polls a family until no member is left, and returns whether that was before `deadline`. After each poll, `awaited`
 * picks the living members to wait for.
 */
export async function waitUntilEmpty(
  family: Family,
  awaited: (living: Member[]) => Member[],
  { deadline = Infinity, longestPause = LONGEST_PAUSE, abort }: {
    deadline?: number;
    longestPause?: number;
    abort?: AbortSignal;
  },
): Promise<boolean> {
  for (let pause = FIRST_PAUSE, before = 0;;) {
    const start = now();
    // A member may fork and exit during a poll, so only a poll that began with no members proves that none is left.
    const hadMembers = awaited(family.living()).length > 0;
    const hasGrown = family.refresh();
    const members = awaited(family.living());
    if (members.length === 0 && !hadMembers) return true;
    if (members.length === 0) continue;
    // Wait at least once, however slow the poll was, so that the members can exit and an abort can be seen.
    if (before > 0 && now() >= deadline) return false;
    pause = hasGrown || members.length !== before ? FIRST_PAUSE : Math.min(2 * pause, longestPause);
    before = members.length;
    const timeout = Math.min(Math.max(pause, PAUSE_PER_POLL * (now() - start)), Math.max(0, deadline - now()));
    await anyExit(members.slice(0, MOST_WATCHED).map(({ exit }) => exit), timeout, abort);
  }
}

class Ending {
  readonly signalled = new Set<Member>();
  readonly #forced = new Set<Member>();
  readonly #family: Family;
  readonly #plan: Plan;

  constructor(family: Family, plan: Plan) {
    this.#family = family;
    this.#plan = plan;
  }

  /** The caller cannot wait for itself, and a member that is denied will not go. */
  #endable(members: readonly Member[]): Member[] {
    return targetsAmong(members).filter(({ held: { pid } }) => pid !== ownPid() && !this.#family.denied.has(pid));
  }

  async run(): Promise<void> {
    const family = this.#family;
    const { signal, timeout, order, abort, asked } = this.#plan;
    const members = this.#endable(family.living());
    for (const member of members) if (asked?.has(member.held.pid)) this.signalled.add(member);
    const others = members.filter((member) => !this.signalled.has(member));
    // Members that already had the signal may be starting clean-up processes, which `#signalAll` would signal too.
    if (this.signalled.size > 0 && order === "all") this.#ask(others);
    else if (order === "all") this.#signalAll(signal, this.#askNatively(members));
    else this.#wakeAll();
    // The timeout starts only now, since signalling a large tree takes time.
    const deadline = now() + timeout;
    if (await waitUntilEmpty(family, (living) => this.#askOrphans(living), { deadline, abort })) return;
    await waitUntilEmpty(family, (living) => this.#force(living), { abort });
  }

  #askNatively(members: readonly Member[]): Member[] {
    if (members.length === 0 || platform().askToEnd === undefined) return [];
    // With parents first, the others are not to be asked yet.
    const reach = this.#plan.order === "all" ? this.#endable(this.#family.living()) : members;
    const asked = askNatively(this.#plan.signal, members.map(({ held }) => held), reach.map(({ held }) => held));
    return members.filter(({ held }) => asked.has(held.pid));
  }

  #signalAll(signal: number, exempt: readonly Member[] = []): void {
    const caller = this.#family.living().filter(({ held }) => held.pid === ownPid());
    for (const member of signalFamily(this.#family, signal, new Set([...exempt, ...caller]))) {
      if (!caller.includes(member)) this.signalled.add(member);
    }
  }

  /** A stopped member could not act on what its parent relays. */
  #wakeAll(): void {
    const { signal } = this.#plan;
    if (!asksToEnd(signal)) return;
    const members = this.#endable(this.#family.living());
    const conditions = conditionsOf(members, signal);
    for (const member of members.reverse()) {
      if (conditions.get(member)?.isStopped) bestEffort(() => member.held.resume());
    }
  }

  /**
   * Asks the members not yet asked whose parent has gone or cannot be ended. In either order, a new process is left
   * until its parent has gone: it may be that parent's clean-up, or a worker that would only be replaced.
   */
  #askOrphans(living: readonly Member[]): Member[] {
    const members = this.#endable(living);
    const awaited = new Set(members);
    this.#ask(members.filter((member) => !this.signalled.has(member) && !awaited.has(member.parent as Member)));
    return members;
  }

  #ask(due: readonly Member[]): void {
    const { signal } = this.#plan;
    const askedNatively = this.#askNatively(due);
    for (const member of due) {
      const isAsked = this.#family.attempt(member, (held) => {
        if (!askedNatively.includes(member)) held.signal(signal);
        wakeToEnd(held, signal);
      });
      if (isAsked) this.signalled.add(member);
    }
  }

  #force(living: readonly Member[]): Member[] {
    const fresh = this.#endable(living).filter((member) => !this.#forced.has(member));
    if (fresh.length === 0) return this.#endable(living);
    this.#signalAll(platform().signals.SIGKILL);
    for (const member of fresh) {
      this.#forced.add(member);
      if (!member.hasFinished && isUnkillable(member.held)) this.#family.denied.add(member.held.pid);
    }
    return this.#endable(this.#family.living());
  }
}

/** Ends every known member, and those that start meanwhile. `pid` is for the error. */
export async function endFamily(family: Family, plan: Plan, pid: number | null): Promise<void> {
  const ending = new Ending(family, plan);
  await ending.run();
  const signalled = [...ending.signalled].map(({ held }) => held.pid).filter((each) => !family.denied.has(each));
  const caller = family.get(ownPid());
  if (caller?.isRoot) await endProcess(caller.held, plan);
  family.reportDenied(pid, signalled);
}
