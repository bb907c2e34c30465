/**
 * The CPU accounting behind `monitor({ tree: true })`.
 *
 * When a parent reaps a child, the system adds the child's whole CPU time to the parent's `times.children`. That covers
 * processes that start and exit between two samples. But the time that was counted while the child lived must not be
 * counted again, and nothing is added for an orphan or when the parent ignores SIGCHLD. So each sample adds only what
 * is new.
 */

import type { CpuTimes, Usage } from "../../platforms/platform.ts";

/** One process at one moment. */
export interface Reading {
  readonly pid: number;
  /** 0 if unknown, as for a zombie on some systems. */
  readonly birth: number;
  readonly ppid: number | null;
  readonly times: CpuTimes | "denied" | null;
  readonly rss: number | null;
}

/** Linux rounds each of two counts down to 10 ms, so a parent can be credited with this much too little for a while. */
const ROUNDING = 20;

class Account {
  readonly pid: number;
  readonly birth: number;
  parent: Account | undefined;
  /** As last read. */
  times: CpuTimes | undefined;
  isDenied = false;
  /** The part of `times.children` that has not been counted. Below 0 by no more than ROUNDING. */
  credit = 0;
  /** What its tree has used since the previous sample, and in all; null while no member's time is known. */
  gain: number | null = null;
  total: number | null = null;
  rss: number | null = null;

  constructor({ pid, birth }: Reading) {
    this.pid = pid;
    this.birth = birth;
  }

  /** How much of its time has been counted already, and must be taken off its parent's credit when it is reaped. */
  get counted(): number {
    return this.times === undefined ? 0 : this.times.own + this.times.children - this.credit;
  }

  enter({ times, rss }: Reading): void {
    this.rss = rss;
    this.gain = null;
    if (times === "denied") this.isDenied = true;
    if (times === "denied" || times === null) return;
    // The time that it used while it was denied is not counted as new.
    const before = this.isDenied ? times : this.times ?? { own: 0, children: 0 };
    this.times = { own: Math.max(before.own, times.own), children: Math.max(before.children, times.children) };
    this.isDenied = false;
    this.gain = this.times.own - before.own;
    this.credit += this.times.children - before.children;
  }
}

function sum(a: number | null, b: number | null): number | null {
  return a === null ? b : a + (b ?? 0);
}

export class TreeLedger {
  #accounts = new Map<number, Account>();
  /** Those that were gone at the previous sample, but may have been reaped only after their parents were read. */
  #unsettled: Account[] = [];

  /**
   * Returns the usage of each process's tree. Every parent must have been read before its children, or a child could
   * count twice.
   */
  update(readings: readonly Reading[]): Map<number, Usage> {
    const previous = this.#accounts;
    const accounts = this.#accounts = new Map<number, Account>();
    for (const reading of readings) {
      const known = previous.get(reading.pid);
      const isSame = known !== undefined && (known.birth === reading.birth || reading.birth === 0);
      const account = isSame ? known : new Account(reading);
      // Pid 0 stands for no parent.
      account.parent = reading.ppid ? accounts.get(reading.ppid) : undefined;
      account.enter(reading);
      accounts.set(account.pid, account);
    }

    const gone = [...previous.values()].filter((account) => !this.#isPresent(account));
    const largestFirst = [...this.#unsettled, ...gone].sort((a, b) => b.counted - a.counted);
    const unsettled = new Set(largestFirst.filter((account) => !this.#settle(account)));
    this.#unsettled = gone.filter((account) => unsettled.has(account));

    const usages = new Map<number, Usage>();
    for (const account of [...accounts.values()].reverse()) {
      const { pid, birth, parent, credit, rss } = account;
      const gain = credit > 0 ? sum(account.gain, credit) : account.gain;
      account.credit = Math.min(0, credit);
      account.total = sum(account.total, gain);
      usages.set(pid, { pid, birth, cpuTime: account.total, rss });
      if (parent === undefined) continue;
      parent.gain = sum(parent.gain, gain);
      parent.rss = sum(parent.rss, rss);
    }
    return usages;
  }

  #isPresent(account: Account): boolean {
    return this.#accounts.get(account.pid) === account;
  }

  /**
   * Subtracts an exited process's counted time from the nearest ancestor that can have reaped it. False if there is
   * none.
   */
  #settle({ parent, counted, isDenied }: Account): boolean {
    for (let ancestor = parent; ancestor !== undefined; ancestor = ancestor.parent) {
      if (!this.#isPresent(ancestor) || ancestor.credit - counted < -ROUNDING) continue;
      // A denied process's time is unknown, so all of the credit may be its own, and is dropped.
      if (isDenied && ancestor.credit <= 0) return false;
      ancestor.credit = isDenied ? 0 : ancestor.credit - counted;
      return true;
    }
    return false;
  }
}
