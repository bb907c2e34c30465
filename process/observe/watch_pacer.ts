/** Which processes a watch must read in each round: as few as will do, since most do nothing most of the time. */

import type { Activity, Reader, Survey } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import { wanting, withTableReader } from "../read/readers.ts";

/** A process can change without running, as when it is reparented, so it is read anyway after this many checks. */
const CHECKS_PER_READ = 67;

/** A process is idle once it has done nothing for this many rounds. */
const ROUNDS_TO_IDLE = 10;
const IDLE_CHECKS_PER_MILLISECOND = 1.25;
const LONGEST_STRIDE = 8;

/**
 * How many rounds pass between checks of an idle process. A check costs a few microseconds, which adds up in a large
 * table.
 */
function strideFor(processes: number, interval: number): number {
  return Math.min(Math.ceil(processes / interval / IDLE_CHECKS_PER_MILLISECOND), LONGEST_STRIDE);
}

function activityOf(reader: Reader): Activity {
  return reader.activity?.() ?? [reader.birth(), reader.cpuTime(), reader.rss(), reader.state(), reader.name()].join();
}

export function portableSurvey(): Survey {
  const table = platform().table(wanting("cpuTime", "state"));
  return {
    pids: table.pids,
    read: (pid, wanted) => table.read(pid, wanted),
    release: () => table.release(),
    activityOf: (pid) => withTableReader(table, pid, activityOf),
  };
}

interface Pace {
  /** Its activity just before it was last read. */
  activity: Activity | undefined;
  isMatch: boolean;
  /** The last rounds in which it was in the table, and had done something. */
  listedIn: number;
  activeIn: number;
  /** The rounds since its activity was checked. */
  skipped: number;
  /** Counts the checks that found no change. It starts at the pid, to spread the periodic reads over the rounds. */
  checks: number;
}

export class Pacer {
  readonly #interval: number;
  readonly #paces = new Map<number, Pace>();
  #round = 0;
  #matches = 0;

  constructor(interval: number) {
    this.#interval = interval;
  }

  /** The processes to read, with their activities, and those that were read before but are not in the table. */
  round(survey: Survey): { changed: Map<number, Activity | undefined>; unlisted: number[] } {
    const round = ++this.#round;
    // Matches have a stride of their own, so that a few of them in a large table are still checked in every round.
    const matchStride = strideFor(this.#matches, this.#interval);
    const otherStride = strideFor(survey.pids.length, this.#interval);
    const changed = new Map<number, Activity | undefined>();
    let listed = 0;
    this.#matches = 0;
    for (const pid of survey.pids) {
      const pace = this.#paces.get(pid);
      if (pace === undefined) {
        changed.set(pid, survey.activityOf(pid));
        continue;
      }
      listed++;
      pace.listedIn = round;
      if (pace.isMatch) this.#matches++;
      if (round - pace.activeIn > ROUNDS_TO_IDLE && ++pace.skipped < (pace.isMatch ? matchStride : otherStride)) {
        continue;
      }
      pace.skipped = 0;
      const activity = survey.activityOf(pid);
      if (activity === undefined || activity !== pace.activity) pace.activeIn = round;
      if (pace.activeIn === round || ++pace.checks % CHECKS_PER_READ === 0) changed.set(pid, activity);
    }
    const known = listed < this.#paces.size ? [...this.#paces] : [];
    return { changed, unlisted: known.filter(([, { listedIn }]) => listedIn !== round).map(([pid]) => pid) };
  }

  wasRead(pid: number, activity: Activity | undefined, isMatch: boolean): void {
    const pace = this.#paces.get(pid);
    const round = this.#round;
    if (pace !== undefined) Object.assign(pace, { activity, isMatch });
    else this.#paces.set(pid, { activity, isMatch, listedIn: round, activeIn: round, skipped: 0, checks: pid });
  }

  forget(pid: number): void {
    this.#paces.delete(pid);
  }
}
