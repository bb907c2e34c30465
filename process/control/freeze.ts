import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { Condition } from "./conditions.ts";
import type { Family, Member } from "./family.ts";
import { AncestorWaker } from "./ancestor_waker.ts";
import { awaitStopped } from "./suspension.ts";

/** How long to wait for a blocked member, in milliseconds. A parent in `vfork` cannot stop, but cannot fork either. */
const BLOCKED_TIMEOUT = 50;

/** Limits the rounds, in case something keeps resuming the members. */
const MOST_ROUNDS = 100;

/** Suspends a family, so that no member can fork between being listed and being signalled. */
export class Freeze {
  readonly #family: Family;
  /** Parents first. */
  readonly #frozen = new Set<Member>();
  readonly #waker = new AncestorWaker();

  constructor(family: Family) {
    this.#family = family;
  }

  has(member: Member): boolean {
    return this.#frozen.has(member);
  }

  /** Stops the members that are safe to stop, or with `everyMember` all, and repeats until no new one turns up. */
  spread(conditions: ReadonlyMap<Member, Condition>, everyMember: boolean): void {
    const seen = new Set<Member>();
    const stopping = new Set<Member>();
    const settle = (): void => {
      awaitStopped([...stopping].filter(({ hasFinished }) => !hasFinished).map(({ held }) => held), BLOCKED_TIMEOUT);
      stopping.clear();
    };
    const visit = (member: Member): void => {
      if (seen.has(member)) return;
      seen.add(member);
      if (member.isSpared || conditions.get(member)?.isStopped) return;
      if (!everyMember && !this.#mayStop(member, conditions)) return;
      // Wait for the parent to stop first, or it could react to its child's stop.
      if (member.parent !== undefined && stopping.has(member.parent)) settle();
      bestEffort(() => {
        member.held.suspend();
        stopping.add(member);
        this.#frozen.add(member);
      });
    };
    for (let round = 0, before = -1; round < MOST_ROUNDS && this.#frozen.size > before; round++) {
      before = this.#frozen.size;
      this.#family.refresh(visit);
      settle();
    }
  }

  #mayStop(member: Member, conditions: ReadonlyMap<Member, Condition>): boolean {
    const { parent, held } = member;
    if (platform().suspendsUnnoticed) return true;
    if (parent !== undefined && (this.has(parent) || conditions.get(parent)?.isStopped)) return true;
    const condition = conditions.get(member);
    return condition !== undefined && this.#waker.prepareForStopOf(held.pid, condition.handlesSignal ?? false);
  }

  /** Takes a member out of the freeze, which then leaves it as it is. */
  release(member: Member): void {
    this.#frozen.delete(member);
  }

  /** Lets every member that is still frozen run again, whatever fails. */
  lift(): void {
    // Children first: the kernel sends SIGHUP to a process group that is orphaned while it has a stopped member.
    for (const { held, hasFinished } of [...this.#frozen].reverse()) {
      if (!hasFinished) bestEffort(() => held.resume());
    }
    this.#frozen.clear();
    this.#waker.repair();
    this.#waker.close();
  }
}
