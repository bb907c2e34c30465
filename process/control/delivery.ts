/**
 * Sends one signal to every member of a family.
 *
 * A parent can notice SIGSTOP, so members are stopped first only if the family is seen to fork. Otherwise they are
 * signalled while running, parents first, so that no parent outlives a child long enough to replace it.
 */

import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { ppid } from "../read/one_process.ts";
import { childLookup } from "../read/relatives.ts";
import { type Condition, conditionsOf } from "./conditions.ts";
import { type Family, type Member, targetsAmong } from "./family.ts";
import { Freeze } from "./freeze.ts";

/** How long busy members are watched for a fork, in milliseconds. */
const WATCH_TIME = 10;
const WATCH_PAUSE = 0.5;

/** Limits the searches for orphans, which may keep forking. */
const MOST_SEARCHES = 100;

type Conditions = ReadonlyMap<Member, Condition>;

function isAmong(signal: number, ...names: string[]): boolean {
  return names.some((name) => platform().signals[name] === signal);
}

/** Whether a signal asks a process to end, and so should wake one that is stopped. */
export function asksToEnd(signal: number): boolean {
  return isAmong(signal, "SIGHUP", "SIGINT", "SIGQUIT", "SIGABRT", "SIGTERM", "SIGKILL");
}

/** Whether any member forks before all are seen asleep. */
function isGrowing(family: Family, signal: number, first: Conditions): boolean {
  const deadline = now() + WATCH_TIME;
  for (let conditions = first; !family.refresh(); conditions = conditionsOf(family.living(), signal)) {
    if (now() > deadline || ![...conditions].some(([{ isSpared }, { isBusy }]) => isBusy && !isSpared)) return false;
    sleepSync(WATCH_PAUSE);
  }
  return true;
}

class Delivery {
  readonly reached = new Set<Member>();
  readonly #family: Family;
  readonly #signal: number;
  readonly #exempt: ReadonlySet<Member>;
  readonly #tried = new Set<Member>();
  readonly #freeze: Freeze;
  readonly #conditions: Conditions;

  constructor(family: Family, signal: number, exempt: ReadonlySet<Member>) {
    this.#family = family;
    this.#signal = signal;
    this.#exempt = exempt;
    this.#freeze = new Freeze(family);
    this.#conditions = conditionsOf(family.living(), signal);
  }

  /** Returns the members that it considered, parents first. */
  run(): Member[] {
    const family = this.#family;
    const members: Member[] = [];
    try {
      this.#freezeIfNeeded();
      for (const member of family.living()) members.push(member);
      const stopped = this.#leftStopped(members);
      // Deepest first: on macOS a stopped process dies at once, and the kernel then sends SIGHUP to its stopped
      // children.
      for (const member of [...stopped].reverse()) this.#send(member);
      this.#sendAsTheyRun(members, 0);
      if (asksToEnd(this.#signal)) this.#sendToOrphans(members);
    } finally {
      this.#freeze.lift();
    }
    for (const member of targetsAmong(members)) if (member.isSpared) this.#send(member);
    return members;
  }

  #freezeIfNeeded(): void {
    const signal = this.#signal;
    if (isAmong(signal, "SIGSTOP")) return this.#freeze.spread(this.#conditions, true);
    // These kill nothing, and the SIGCONT that ends a freeze would discard a pending stop signal.
    if (isAmong(signal, "SIGCONT", "SIGTSTP", "SIGTTIN", "SIGTTOU")) return;
    if (platform().suspendsUnnoticed || isGrowing(this.#family, signal, this.#conditions)) {
      this.#freeze.spread(this.#conditions, false);
    }
  }

  #needsWaking(member: Member): boolean {
    return this.#freeze.has(member) || (asksToEnd(this.#signal) && this.#conditions.get(member)?.isStopped === true);
  }

  /**
   * The members to signal while they are stopped, parents first. An already suspended child of a running member is
   * resumed instead: if it died first its parent could react, and if it died later its orphaned group would get SIGHUP.
   */
  #leftStopped(members: readonly Member[]): Set<Member> {
    const stopped = new Set<Member>();
    for (const member of members) {
      if (member.isSpared || !this.#needsWaking(member)) continue;
      const { parent } = member;
      const isUnderRunning = parent !== undefined && !parent.hasFinished && !parent.isSpared && !stopped.has(parent);
      if (isUnderRunning && !this.#freeze.has(member)) bestEffort(() => member.held.resume());
      else stopped.add(member);
    }
    return stopped;
  }

  /** Goes through `members` from `start`, and appends the children that they start meanwhile. */
  #sendAsTheyRun(members: Member[], start: number): void {
    const childrenOf = childLookup();
    const adopt = (parent: Member): void => {
      this.#family.adoptChildren(parent, childrenOf)?.forEach((child) => members.push(child));
    };
    for (let index = start; index < members.length; index++) {
      const member = members[index];
      if (member.isSpared || this.#tried.has(member)) continue;
      adopt(member);
      this.#send(member);
      // Look for last-moment children only if it has no signal handler: what a handler starts is clean-up, and may run.
      if (isAmong(this.#signal, "SIGKILL") || this.#conditions.get(member)?.handlesSignal === false) adopt(member);
    }
  }

  /** A member can start a child and exit before its children are listed again. The family's search may still find it. */
  #sendToOrphans(members: Member[]): void {
    const family = this.#family;
    const isOrphan = ({ held }: Member): boolean => family.get(bestEffort(() => ppid(held.pid)) ?? 0) === undefined;
    for (let count = 0; count < MOST_SEARCHES && family.search !== undefined; count++) {
      const start = members.length;
      family.search(family);
      for (const member of family.living()) {
        if (member.isSpared || this.#tried.has(member)) continue;
        if (isAmong(this.#signal, "SIGKILL") || isOrphan(member)) members.push(member);
      }
      if (members.length === start) return;
      this.#sendAsTheyRun(members, start);
    }
  }

  #send(member: Member): void {
    this.#tried.add(member);
    const isSent = this.#exempt.has(member) ||
      (!member.hasFinished && member.held.isAlive() &&
        this.#family.attempt(member, (held) => held.signal(this.#signal)));
    if (isSent) this.reached.add(member);
    const mayWake = this.#freeze.has(member) ? !isAmong(this.#signal, "SIGSTOP") : isSent;
    if (mayWake && !member.hasFinished && this.#needsWaking(member)) bestEffort(() => member.held.resume());
    this.#freeze.release(member);
  }
}

/**
 * Signals each known or newly started member once, and leaves none stopped that was running. Those in `exempt` get no
 * signal, but count as reached.
 *
 * @returns The members reached, parents first.
 */
export function signalFamily(family: Family, signal: number, exempt: ReadonlySet<Member> = new Set()): Member[] {
  const delivery = new Delivery(family, signal, exempt);
  return delivery.run().filter((member) => delivery.reached.has(member));
}
