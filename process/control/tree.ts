import { ownPid } from "../../ffi/host.ts";
import { hasCode, ProcessError, unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { ppid } from "../read/one_process.ts";
import { awaitStopped } from "./suspension.ts";
import { ancestors, childLookup } from "../read/relatives.ts";

/** A parent in `vfork` cannot stop while its child is stopped, and cannot fork again either. In milliseconds. */
const BLOCKED_TIMEOUT = 50;

/** Bounds the search in a tree that something keeps waking. */
const MOST_ROUNDS = 100;

/**
 * A process and its descendants, each held so that no signal can reach a successor.
 *
 * To signal a tree that keeps forking, it first stops the members, looking for more until a search of the stopped tree
 * finds none. The caller and its ancestors are never stopped, and are signalled only as the root.
 */
export class Family {
  readonly #root: HeldProcess;
  /** Parents come before their children. */
  readonly #members: HeldProcess[];
  readonly #byPid = new Map<number, HeldProcess>();
  #spared: ReadonlySet<number> = new Set();
  readonly #signalled = new Set<HeldProcess>();
  readonly #denied = new Set<number>();

  /** It owns `root` from here on. */
  constructor(root: HeldProcess) {
    this.#root = root;
    this.#members = [root];
    this.#byPid.set(root.pid, root);
  }

  /** The members that have been signalled, parents first. */
  get signalled(): HeldProcess[] {
    return this.#members.filter((member) => this.#signalled.has(member));
  }

  /** Signals every member that lives, and leaves none stopped unless that is what the signal asks. */
  signal(signal: number): void {
    const { SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU } = platform().signals;
    // Resuming a process discards a pending request to stop.
    const sendAfterResume = [SIGTSTP, SIGTTIN, SIGTTOU].includes(signal);
    const frozen = new Set<HeldProcess>();
    this.#spared = new Set([ownPid(), ...ancestors(ownPid())]);
    try {
      this.#freeze(frozen);
      if (!sendAfterResume) this.#sendToUnspared(signal);
      if (signal === SIGSTOP) frozen.clear();
    } finally {
      // Children first: the kernel hangs up a process group that an exit orphans while it has a stopped member.
      for (const member of [...frozen].reverse()) this.#attempt(() => member.resume());
    }
    if (sendAfterResume) this.#sendToUnspared(signal);
    if (this.#spared.has(this.#root.pid)) this.#send(this.#root, signal);
  }

  /** Throws EACCES if any member could not be signalled. */
  reportDenied(): void {
    if (this.#denied.size === 0) return;
    const denied = [...this.#denied].sort((a, b) => a - b);
    const signalled = this.signalled.map((member) => member.pid);
    const reason = `permission denied for ${denied.join(", ")} in its tree; ${signalled.length} others were signalled`;
    throw Object.assign(new ProcessError("EACCES", "kill", this.#root.pid, reason), { denied, signalled });
  }

  close(): void {
    for (const member of this.#members.splice(0)) member.close();
  }

  #attempt(action: () => void): "done" | "gone" | "denied" {
    try {
      action();
      return "done";
    } catch (error) {
      if (hasCode(error, "ESRCH")) return "gone";
      if (hasCode(error, "EACCES")) return "denied";
      throw error;
    }
  }

  #send(member: HeldProcess, signal: number): void {
    if (!member.isAlive()) return;
    const outcome = this.#attempt(() => member.signal(signal));
    if (outcome === "done") this.#signalled.add(member);
    if (outcome === "denied") this.#denied.add(member.pid);
  }

  #sendToUnspared(signal: number): void {
    for (const member of this.#members.toReversed()) {
      if (!this.#spared.has(member.pid)) this.#send(member, signal);
    }
  }

  #freeze(frozen: Set<HeldProcess>): void {
    const searched = new Set<HeldProcess>();
    let stopping: HeldProcess[] = [];
    const stop = (member: HeldProcess): void => {
      if (this.#spared.has(member.pid) || this.#attempt(() => member.suspend()) !== "done") return;
      frozen.add(member);
      stopping.push(member);
    };

    this.#members.forEach(stop);
    for (let round = 0; round < MOST_ROUNDS && (round === 0 || stopping.length > 0); round++) {
      awaitStopped(stopping, BLOCKED_TIMEOUT);
      stopping = [];
      const childrenOf = childLookup();
      // The loop reaches the members that it appends.
      for (const parent of this.#members) {
        // One that cannot be stopped could fork for ever, so it gets a single search.
        if (searched.has(parent) && !frozen.has(parent)) continue;
        searched.add(parent);
        for (const pid of childrenOf(parent.pid)) {
          const child = this.#adopt(pid, parent);
          if (child !== undefined) stop(child);
        }
      }
    }
  }

  /** Holds a new member, and then checks that what is held is still a child of what the parent's pid meant. */
  #adopt(pid: number, parent: HeldProcess): HeldProcess | undefined {
    if (this.#byPid.get(pid)?.exists()) return undefined;
    let child: HeldProcess | undefined;
    let adopted: HeldProcess | undefined;
    try {
      child = unlessGone(() => platform().hold(pid));
      if (unlessGone(() => ppid(pid)) === parent.pid && child?.exists() && parent.exists()) {
        this.#members.push(adopted = child);
        this.#byPid.set(pid, child);
      }
    } catch (error) {
      if (!hasCode(error, "EACCES")) throw error;
      this.#denied.add(pid);
    } finally {
      if (adopted === undefined) child?.close();
    }
    return adopted;
  }
}

/** Signals a tree and lets it go, `root` included. Returns the pids signalled. */
export function signalTree(root: HeldProcess, signal: number): number[] {
  const family = new Family(root);
  try {
    family.signal(signal);
    family.reportDenied();
    return family.signalled.map((member) => member.pid);
  } finally {
    family.close();
  }
}
