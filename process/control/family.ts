import { ownPid } from "../../ffi/host.ts";
import { hasCode, ProcessError, unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { ExitWatch } from "../observe/exit.ts";
import { ppid } from "../read/one_process.ts";
import { ancestors, type ChildLookup, childLookup } from "../read/relatives.ts";

export interface Member {
  readonly held: HeldProcess;
  readonly exit: ExitWatch;
  /** It was named by the caller, and not merely found. */
  readonly isRoot: boolean;
  /** It is the caller or one of its ancestors, which are never stopped, and are signalled only as roots. */
  readonly isSpared: boolean;
  /** The member that started it, if one did. */
  parent: Member | undefined;
  /** Cached: updated by `Family.living` and `Family.get`. */
  hasFinished: boolean;
}

/** Finds members that are no member's children, such as orphans, and gives them to `Family.claim`. */
export type Search = (family: Family) => void;

/** The caller's pid and its ancestors'. */
export function ownAncestry(): number[] {
  return [ownPid(), ...ancestors(ownPid())];
}

/**
 * Processes and their descendants, each held from the moment it is found. So a member stays one when its parent exits,
 * and pid reuse cannot misdirect a signal.
 */
export class Family {
  /** The pids that could not be held or signalled. */
  readonly denied = new Set<number>();
  search: Search | undefined;
  readonly #members = new Map<number, Member>();
  #ancestry: readonly number[] | undefined;

  /** It owns `roots` from here on. It finds nothing until `refresh`. */
  constructor(roots: readonly HeldProcess[] = []) {
    for (const root of roots) this.addRoot(root);
  }

  /** It owns `held` from here on. */
  addRoot(held: HeldProcess): Member {
    const known = this.get(held.pid);
    if (known !== undefined && known.held !== held) held.close();
    return known ?? this.#add(held, true);
  }

  #add(held: HeldProcess, isRoot: boolean): Member {
    // Check a hit in the cache again: an ancestor may have exited since, and a member may have reused its pid.
    const isSpared = (this.#ancestry ??= ownAncestry()).includes(held.pid) && ownAncestry().includes(held.pid);
    const member = { held, exit: new ExitWatch(() => held), isRoot, isSpared, parent: undefined, hasFinished: false };
    this.#members.set(held.pid, member);
    return member;
  }

  #forget(member: Member): void {
    member.hasFinished = true;
    member.parent = undefined;
    this.#members.delete(member.held.pid);
    member.exit.finish();
    member.held.close();
  }

  /** The member that has this pid now, if only as a zombie. */
  get(pid: number): Member | undefined {
    const member = this.#members.get(pid);
    if (member === undefined || member.held.exists()) return member;
    this.#forget(member);
    return undefined;
  }

  /**
   * Holds the processes that have these pids, and makes members of those that `confirm` then names. `confirm` runs with
   * the processes held, which rules out pid reuse since they were found.
   */
  claim(pids: readonly number[], confirm: (pids: number[]) => Iterable<number>): Member[] {
    const candidates = new Map<number, HeldProcess>();
    try {
      for (const pid of new Set(pids)) {
        const held = this.get(pid) === undefined ? this.#unlessOutOfReach(pid, () => platform().hold(pid)) : undefined;
        if (held !== undefined) candidates.set(pid, held);
      }
      if (candidates.size === 0) return [];
      const claimed: Member[] = [];
      for (const pid of confirm([...candidates.keys()])) {
        const held = candidates.get(pid);
        if (!held?.exists()) continue;
        claimed.push(this.#add(held, false));
        candidates.delete(pid);
      }
      return claimed;
    } finally {
      for (const held of candidates.values()) held.close();
    }
  }

  #unlessOutOfReach<T>(pid: number, action: () => T): T | undefined {
    try {
      return unlessGone(action);
    } catch (error) {
      if (!hasCode(error, "EACCES")) throw error;
      this.denied.add(pid);
      return undefined;
    }
  }

  /** Makes members of a member's children. Returns the new ones, or undefined if no child was new. */
  adoptChildren(parent: Member, childrenOf: ChildLookup): Member[] | undefined {
    if (parent.hasFinished) return undefined;
    const { pid } = parent.held;
    const listed = childrenOf(pid);
    // The list is another process's if the parent's pid has been reused.
    if (listed.length === 0 || !parent.held.exists()) return undefined;
    const isChild = (child: number): boolean => this.#unlessOutOfReach(child, () => ppid(child)) === pid;
    const unknown = listed.filter((child) => {
      const known = this.get(child);
      if (known !== undefined && known !== parent) known.parent = parent;
      return known === undefined && !this.denied.has(child);
    });
    if (unknown.length === 0) return undefined;
    const adopted = this.claim(unknown, (held) => {
      const children = held.filter(isChild);
      return parent.held.exists() ? children : [];
    });
    for (const child of adopted) child.parent = parent;
    return adopted;
  }

  /**
   * Finds the members that are new, and tells whether there were any, however short-lived. `visit` gets each living
   * member, parents first, just before its children are listed.
   */
  refresh(visit?: (member: Member) => void): boolean {
    const before = new Set(this.#members.values());
    this.search?.(this);
    const queue = this.living();
    let hasGrown = queue.some((member) => !before.has(member));
    const childrenOf = childLookup();
    // The loop reaches the members that it appends.
    for (const member of queue) {
      // Skip a denied member: it cannot be ended, so it could start children for ever.
      if (this.denied.has(member.held.pid)) continue;
      visit?.(member);
      const adopted = this.adoptChildren(member, childrenOf);
      hasGrown ||= adopted !== undefined;
      for (const child of adopted ?? []) queue.push(child);
    }
    return hasGrown;
  }

  /** The members that have not finished, generation by generation. */
  living(): Member[] {
    const byParent = new Map<Member | undefined, Member[]>();
    const members = [...this.#members.values()].filter((member) => {
      member.hasFinished ||= !member.held.isAlive();
      // `get` drops it once it is reaped. A zombie is kept, or every refresh would find it as new.
      if (member.hasFinished) this.get(member.held.pid);
      return !member.hasFinished;
    });
    for (const member of members) {
      const parent = member.parent?.hasFinished ? undefined : member.parent;
      if (byParent.get(parent)?.push(member) === undefined) byParent.set(parent, [member]);
    }
    const ordered = new Set(byParent.get(undefined));
    for (const member of ordered) byParent.get(member)?.forEach((child) => ordered.add(child));
    // On Windows pid reuse can make a cycle of parents, which the walk above never enters.
    return [...new Set([...ordered, ...members])];
  }

  /** Acts on a member, and tells whether that could be done. A denial is remembered. */
  attempt(member: Member, act: (held: HeldProcess) => void): boolean {
    if (member.hasFinished) return false;
    return this.#unlessOutOfReach(member.held.pid, () => (act(member.held), true)) ?? false;
  }

  /** Throws EACCES if any member was denied, and forgets the denials. `pid` is for the error. */
  reportDenied(pid: number | null, signalled: readonly number[]): void {
    if (this.denied.size === 0) return;
    const denied = [...this.denied].sort((a, b) => a - b);
    this.denied.clear();
    const where = pid === null ? "" : " in its tree";
    const reason = `permission denied for ${denied.join(", ")}${where}; ${signalled.length} others were signalled`;
    throw Object.assign(new ProcessError("EACCES", "kill", pid, reason), { denied, signalled });
  }

  close(): void {
    for (const member of this.#members.values()) this.#forget(member);
  }
}

/** Leaves out the caller and its ancestors, unless they are roots. */
export function targetsAmong(members: readonly Member[]): Member[] {
  return members.filter(({ isRoot, isSpared }) => isRoot || !isSpared);
}
