import { platform } from "../../platforms/select.ts";
import { readUsage, sampleEach } from "../../platforms/usage.ts";
import type { Member } from "../control/family.ts";

/** What a job's members use together. */
export interface JobUsage {
  /** How many are alive. */
  processes: number;
  /** The CPU time that they have used, in milliseconds, with that of members that have gone. It never falls. */
  cpuTime: number;
  /** The resident memory of those that are alive, in bytes. */
  rss: number;
}

/** Sums the members' usage, and remembers that of those that go. */
export class UsageTally {
  #lastSeen = new Map<Member, number>();
  #tracked = 0;
  #cpuTime = 0;

  /**
   * `enclosed` is the enclosure's CPU time. It covers short-lived members, but not what one used before it was put in.
   */
  update(living: readonly Member[], enclosed = 0): JobUsage {
    const usages = sampleEach(platform(), living.map(({ held }) => held.pid), (_, open) => readUsage(open));
    const byPid = new Map(usages.map((usage) => [usage.pid, usage]));
    const seen = new Map<Member, number>();
    let rss = 0;
    for (const member of living) {
      const usage = byPid.get(member.held.pid);
      const before = this.#lastSeen.get(member) ?? 0;
      const cpuTime = Math.max(before, usage?.cpuTime ?? 0);
      seen.set(member, cpuTime);
      this.#tracked += cpuTime - before;
      rss += usage?.rss ?? 0;
    }
    this.#lastSeen = seen;
    this.#cpuTime = Math.max(this.#cpuTime, this.#tracked, enclosed);
    return { processes: living.length, cpuTime: this.#cpuTime, rss };
  }
}
