/** A watch's record of every process. It emits an event when an entry changes. */

import type { Notice } from "../../platforms/notices.ts";
import type { Activity, Reader, Table, Wanted } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field, ProcessFields } from "../../platforms/types.ts";
import { isOfOneProcess, unlessUnreadable } from "../../platforms/unreadable.ts";
import { readField, type Selection } from "../read/fields.ts";
import { wanting } from "../read/readers.ts";
import type { Filter, Test } from "./watch_filter.ts";
import { Pacer, portableSurvey } from "./watch_pacer.ts";

export type Row = Partial<ProcessFields> & { pid: number };
export type Emit = (type: "start" | "exec" | "exit", row: Row) => void;

/** What tells one program of a process from the next. */
interface Program {
  readonly image: string | null;
  readonly name: string | null;
}

/** A process as it was read at one moment. */
interface Snapshot {
  /** 0 if unknown, as for a zombie on some systems. */
  readonly birth: number;
  readonly hasFinished: boolean;
  /** Only for one that matches, or has matched. */
  readonly match?: { readonly row: Row; readonly program: Program };
  /** Its `start` event is held back, because it was read in the middle of an exec or an exit. */
  readonly isStartPending?: boolean;
}

const EXEC_ATTEMPTS = 3;

function isSameProcess({ birth }: Snapshot, laterBirth: number): boolean {
  return birth === laterBirth || laterBirth === 0;
}

function isSameProgram(before: Program, now: Program): boolean {
  return before.image !== null && now.image !== null ? before.image === now.image : before.name === now.name;
}

export class Roster {
  readonly #filter: Filter;
  readonly #selection: Selection<Field>;
  readonly #wanted: Wanted;
  readonly #pacer: Pacer;
  readonly #takeSurvey = platform().surveyor?.() ?? portableSurvey;
  readonly #snapshots = new Map<number, Snapshot>();
  /** Undefined during the first survey. */
  readonly #emit: Emit | undefined;

  /** Reads the table, and emits no events for the processes that are already there. */
  constructor(filter: Filter, selection: Selection<Field>, interval: number, emit: Emit) {
    this.#pacer = new Pacer(interval);
    this.#filter = filter;
    this.#selection = selection;
    this.#wanted = wanting("state", ...selection.wanted);
    this.survey();
    this.#emit = emit;
  }

  /** Compares the table with what is known. */
  survey(): void {
    const survey = this.#takeSurvey();
    try {
      const { changed, unlisted } = this.#pacer.round(survey);
      // One that exists has only been hidden from this user.
      for (const pid of unlisted) if (!platform().exists(pid)) this.#drop(pid);
      // After the activities, so that a port that is bound meanwhile counts as new activity.
      const test = this.#filter.prepare();
      for (const [pid, activity] of changed) this.#update(survey, pid, test, activity);
    } finally {
      survey.release();
    }
  }

  /** Reads the processes that the notices name, and reports those that exited before they could be read. */
  follow(notices: readonly Notice[]): void {
    if (notices.length === 0) return;
    const test = this.#filter.prepare();
    const source = { read: (pid: number) => platform().read(pid, this.#wanted) };
    const lastForks = new Map(notices.flatMap((notice) => notice.type === "fork" ? [[notice.pid, notice]] : []));
    // One read of a process is enough, since it comes after all of these notices.
    const seen = new Set<number>();
    for (const notice of notices) {
      const { pid } = notice;
      const isKnown = this.#snapshots.has(pid);
      if (notice.type === "fork") {
        const isGone = lastForks.get(pid) !== notice || this.#update(source, pid, test) === "gone";
        if (isGone && !isKnown) this.#reportUnread(pid, notice.ppid);
        if (!isGone) seen.add(pid);
      } else if (isKnown && !seen.has(pid)) {
        if (lastForks.has(pid)) this.#drop(pid);
        else this.#update(source, pid, test);
        seen.add(pid);
      }
    }
  }

  #reportUnread(pid: number, ppid: number): void {
    if (!this.#filter.acceptsUnread(pid, ppid)) return;
    const known: Row = { pid, ppid };
    const row = Object.fromEntries([...this.#selection.wanted].map((field) => [field, known[field] ?? null])) as Row;
    this.#emit?.("start", row);
    this.#emit?.("exit", row);
  }

  #update(source: Pick<Table, "read">, pid: number, test: Test, activity?: Activity): "gone" | undefined {
    for (let attempt = 1;; attempt++) {
      let reader: Reader | undefined;
      try {
        reader = source.read(pid, this.#wanted);
        const image = reader.image?.() ?? null;
        const snapshot = this.#takeSnapshot(reader, test, image);
        // An exec in between would give a row of two programs.
        if (attempt < EXEC_ATTEMPTS && (reader.image?.() ?? null) !== image) continue;
        this.#record(pid, snapshot, activity);
        return undefined;
      } catch (error) {
        if (!isOfOneProcess(error)) throw error;
        if (error.code !== "ESRCH") return undefined;
        this.#drop(pid);
        return "gone";
      } finally {
        reader?.close();
      }
    }
  }

  #takeSnapshot(reader: Reader, test: Test, image: string | null): Snapshot {
    const birth = reader.birth();
    const hasFinished = readField(reader, "state") === "zombie";
    const before = this.#snapshots.get(reader.pid);
    const hasMatched = before?.match !== undefined && isSameProcess(before, birth);
    if (!hasMatched && !test(reader)) return { birth, hasFinished };
    // Kernel threads rename themselves after their work, which must not count as an exec.
    const name = unlessUnreadable(() => reader.kernel() ? null : reader.name(), reader);
    return { birth, hasFinished, match: { row: this.#selection.read(reader), program: { image, name } } };
  }

  #record(pid: number, now: Snapshot, activity: Activity | undefined): void {
    const known = this.#snapshots.get(pid);
    const before = known !== undefined && isSameProcess(known, now.birth) ? known : undefined;
    if (before === undefined) this.#drop(pid);
    const snapshot = before?.hasFinished ? before : this.#advance(before, now);
    this.#snapshots.set(pid, snapshot);
    this.#pacer.wasRead(pid, activity, snapshot.match !== undefined);
  }

  /** Emits the events between two snapshots of one process, and returns the snapshot to keep. */
  #advance(before: Snapshot | undefined, now: Snapshot): Snapshot {
    if (now.match === undefined) return now;
    const { row, program } = now.match;
    const last = before?.isStartPending ? undefined : before?.match;
    // In the middle of an exec or an exit there is next to nothing to read.
    const isBlank = !now.hasFinished && program.name !== null &&
      (program.image === "" || (row.cmdline?.length === 0 && Boolean(last?.row.cmdline?.length)));
    if (isBlank) {
      return last === undefined ? { ...now, isStartPending: this.#emit !== undefined } : { ...now, match: last };
    }
    if (last === undefined) this.#emit?.("start", row);
    if (now.hasFinished) {
      this.#emit?.("exit", last?.row ?? row);
      return { birth: before?.birth ?? now.birth, hasFinished: true };
    }
    if (last !== undefined && !isSameProgram(last.program, program)) this.#emit?.("exec", row);
    return now;
  }

  #drop(pid: number): void {
    const { match, isStartPending } = this.#snapshots.get(pid) ?? {};
    this.#snapshots.delete(pid);
    this.#pacer.forget(pid);
    if (match === undefined) return;
    if (isStartPending) this.#emit?.("start", match.row);
    this.#emit?.("exit", match.row);
  }
}
