import { now, sleepSync } from "../../ffi/timers.ts";
import type { Enclosure } from "../../platforms/enclosure.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { signalFamily } from "../control/delivery.ts";
import { Family, type Member } from "../control/family.ts";
import { childLookup } from "../read/relatives.ts";
import type { Mark } from "./job_marks.ts";

/** How long `close` waits for the members that it has killed, in milliseconds. */
const CLOSE_TIMEOUT = 2000;
const CLOSE_PAUSE = 1;

/** A job's members: those in its enclosure, those that have its variable, and the descendants of both. */
export class JobMembers {
  readonly family = new Family();
  readonly enclosure: Enclosure | undefined;
  readonly mark: Mark;
  /** Those that are in the enclosure, or that it has refused. */
  readonly #offered = new WeakSet<Member>();

  constructor(enclosure: Enclosure | undefined, mark: Mark) {
    this.enclosure = enclosure;
    this.mark = mark;
    this.family.search = (family) => {
      if (enclosure !== undefined) family.claim(enclosure.pids(), () => enclosure.pids());
      mark.claimMarked(family);
    };
  }

  /** The living members now, parents first. Those that are outside the enclosure are put in. */
  refresh(): Member[] {
    const { family, enclosure } = this;
    family.denied.clear();
    family.refresh();
    if (enclosure === undefined) return family.living();
    const inside = new Set(enclosure.pids());
    const outside = family.living().filter((member) => !this.#offered.has(member) && !inside.has(member.held.pid));
    for (const member of outside) {
      this.#offered.add(member);
      if (!member.isSpared) enclosure.admit(member.held);
    }
    // They may have forked before they were in. Those children are members, and go in at the next refresh.
    if (outside.length > 0) family.refresh();
    return family.living();
  }

  admitDescendantsOf(root: Member): void {
    const childrenOf = childLookup();
    const parents = [root];
    for (const parent of parents) {
      for (const child of this.family.adoptChildren(parent, childrenOf) ?? []) {
        this.enclosure?.admit(child.held);
        parents.push(child);
      }
    }
  }

  /** Returns the pids signalled. */
  signal(signal: number): number[] {
    this.refresh();
    const reached = signalFamily(this.family, signal).map(({ held }) => held.pid);
    if (signal === platform().signals.SIGKILL) this.enclosure?.forceAll();
    return reached;
  }

  /** Kills every member, waits a moment for them to go, and frees everything. Throws EACCES if any was denied. */
  close(): void {
    const { family, enclosure } = this;
    const { SIGKILL } = platform().signals;
    const deadline = now() + CLOSE_TIMEOUT;
    const signalled = new Set<number>();
    const remaining = (): Member[] =>
      family.living().filter(({ held, isSpared }) => !isSpared && !family.denied.has(held.pid));
    try {
      family.denied.clear();
      // Repeat until a refresh finds no member: one may have forked just before it was killed.
      for (family.refresh(); remaining().length > 0 && now() < deadline; family.refresh()) {
        for (const { held } of signalFamily(family, SIGKILL)) signalled.add(held.pid);
        enclosure?.forceAll();
        while (remaining().length > 0 && now() < deadline) sleepSync(CLOSE_PAUSE);
      }
      // The enclosure can kill a member that may not be signalled, such as one that sudo started.
      enclosure?.forceAll();
      while (enclosure?.pids().length && now() < deadline) sleepSync(CLOSE_PAUSE);
      for (const pid of family.denied) if (family.get(pid)?.held.isAlive() !== true) family.denied.delete(pid);
      family.reportDenied(null, [...signalled]);
    } finally {
      // A refresh can fail, as with EMFILE. The members that are already known must still be killed.
      enclosure?.forceAll();
      bestEffort(() => remaining().forEach(({ held }) => bestEffort(() => held.signal(SIGKILL))));
      this.#free();
    }
  }

  /** Frees everything, and lets the members run on. */
  abandon(): void {
    try {
      this.enclosure?.releaseAll?.();
    } finally {
      this.#free();
    }
  }

  #free(): void {
    this.family.search = undefined;
    this.family.close();
    this.enclosure?.close();
  }
}
