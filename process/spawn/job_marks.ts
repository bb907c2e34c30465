/** Finding a job's members by the variable that they inherit. */

import { decodeBlock } from "../../ffi/strings.ts";
import { sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import type { Reader } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Family } from "../control/family.ts";
import { readField } from "../read/fields.ts";
import { collect, wanting, withReader, withTableReader } from "../read/readers.ts";

/** The prefix of every job's variable, its "mark". */
export const MARK_PREFIX = "PIDSCOPE_JOB_";

/** Bounds the search on a machine where new processes never stop coming. */
const MOST_ROUNDS = 10;

/** How long a process gets to finish an exec, in milliseconds for each round. */
const EXEC_PAUSE = 1;

const BIRTH = wanting("startTime");
const ENVIRON = wanting("environ");

/** The birth of each process, by pid. */
export type Births = ReadonlyMap<number, number>;

export function currentBirths(): Births {
  return new Map(collect(BIRTH, (reader) => [reader.pid, reader.birth()] as const));
}

/** In the middle of an exec, a process has neither environment nor arguments. */
function isBetweenPrograms(reader: Reader): boolean {
  return readField(reader, "cmdline")?.length === 0 && readField(reader, "state") !== "zombie" &&
    !readField(reader, "kernel");
}

export class Mark {
  readonly variable: string;
  readonly #older: Births;

  /** The processes in `older` cannot have inherited it, and their environments are never read. */
  constructor(id: string, older: Births) {
    this.variable = `${MARK_PREFIX}${id}`;
    this.#older = older;
  }

  #isOn(reader: Reader): boolean | "unsure" {
    if (this.#older.get(reader.pid) === reader.birth()) return false;
    const entries = decodeBlock(reader.environ());
    if (entries.length === 0 && isBetweenPrograms(reader)) return "unsure";
    return entries.some((entry) => entry.startsWith(`${this.variable}=`));
  }

  /** A daemon's parent can fork and exit while the table is read, so it is read again until it shows nothing new. */
  claimMarked(family: Family): void {
    const settled = new Set<number>();
    for (let round = 0, isUnsure = false; round < MOST_ROUNDS; round++) {
      if (isUnsure) sleepSync(EXEC_PAUSE);
      isUnsure = false;
      const marked: number[] = [];
      const table = platform().table(BIRTH);
      const unsettled = table.pids.filter((pid) => !settled.has(pid));
      try {
        for (const pid of unsettled) {
          const isOn = family.get(pid) === undefined && withTableReader(table, pid, (reader) => this.#isOn(reader));
          if (isOn === "unsure") isUnsure = true;
          else settled.add(pid);
          if (isOn === true) marked.push(pid);
        }
      } finally {
        table.release();
      }
      if (unsettled.length === 0) return;
      family.claim(marked, (held) => held.filter((pid) => this.#isStillOn(pid, settled)));
    }
  }

  #isStillOn(pid: number, settled: Set<number>): boolean {
    const isOn = bestEffort(() => withReader(pid, ENVIRON, (reader) => this.#isOn(reader)));
    if (isOn === "unsure") settled.delete(pid);
    return isOn === true;
  }
}
