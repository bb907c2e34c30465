/** Which fields come from the same file. A field that is not named here is taken to have a file of its own. */

import type { Wanted } from "../platform.ts";
import type { Field } from "../types.ts";

const IN_STAT: readonly Field[] = [
  "name",
  "state",
  "kernel",
  "pgid",
  "sid",
  "tty",
  "threads",
  "startTime",
  "cpuTime",
  "vms",
  "nice",
];

/** One call gives all of these. `ppid` is in `stat` as well. */
const IN_IDS: readonly Field[] = ["uid", "ruid", "gid", "user", "ppid"];

const anchorNeeds = new WeakMap<Wanted, boolean>();

/** Whether `stat` is read anyway, or two files are, between which the pid could be reused. */
export function needsAnchor(wanted: Wanted): boolean {
  let answer = anchorNeeds.get(wanted);
  if (answer === undefined) {
    const fields = [...wanted].filter((field) => field !== "pid");
    const sources = new Set(fields.map((field) => IN_IDS.includes(field) ? "ids" : field));
    const readsStat = wanted.has("footprint") || fields.some((field) => IN_STAT.includes(field));
    anchorNeeds.set(wanted, answer = sources.size > 1 || readsStat);
  }
  return answer;
}

/** Puts the fields of `stat` last, so that reading them is also the check for pid reuse. */
export function readingOrder(fields: readonly Field[]): Field[] {
  const isLate = (field: Field): boolean => field === "ppid" || IN_STAT.includes(field);
  return [...fields.filter((field) => !isLate(field)), ...fields.filter(isLate)];
}
