/** The whole process table. */

import { nextTurn, now } from "../../ffi/timers.ts";
import type { Table, Wanted } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { collect, NO_FIELDS, withTableReader } from "./readers.ts";
import { checkAbortSignal, checkKeys } from "../checks.ts";
import { type FieldOptions, LIST_FIELDS, type ListField, type ProcessInfo, Selection } from "./fields.ts";

/** The options of a call that can be aborted. */
export interface AbortOptions {
  /** Ends the call early, with the signal's reason as its error. */
  signal?: AbortSignal;
}

/** How long `scan` and its consumer may block the event loop, in milliseconds. */
const SLICE = 2;

/** Rows are read in batches, with the table released in between, so that an abandoned scan leaks nothing. */
const BATCH = 32;

/**
 * The pid of every process: what `ps -e` shows, and never a thread id.
 *
 * @returns The pids, ascending.
 * @throws {ProcessError} If the table cannot be read.
 * @example
 * ```ts
 * import { pids } from "@pidscope/pidscope";
 *
 * console.log(`${pids().length} processes`);
 * ```
 */
export function pids(): number[] {
  const table = platform().table(NO_FIELDS);
  table.release();
  return table.pids.slice();
}

/**
 * Every process. One that exits meanwhile is left out, and a field that is denied or unsupported is null.
 *
 * @param options The fields to read; by default `pid`, `ppid`, `name` and `cmdline`.
 * @returns Plain objects, by ascending pid.
 * @throws {ProcessError} If the table cannot be read.
 * @throws {TypeError} If a field is unknown.
 * @example
 * ```ts
 * import { list } from "@pidscope/pidscope";
 *
 * const [largest] = list({ fields: ["name", "rss"] }).sort((a, b) => (b.rss ?? 0) - (a.rss ?? 0));
 * console.log(largest.name, largest.rss);
 * ```
 */
export function list<F extends Field = ListField>(options: FieldOptions<F> = {}): ProcessInfo<F>[] {
  const selection = new Selection<F>(checkKeys("the options", options, ["fields"]).fields ?? LIST_FIELDS);
  return collect(selection.wanted, (reader) => selection.read(reader));
}

/** The time since the event loop last had a turn. */
class Slice {
  #start = now();

  isOver(): boolean {
    return now() - this.#start > SLICE;
  }

  async startNext(): Promise<void> {
    await nextTurn();
    this.#start = now();
  }
}

/** Lists the pids without blocking the event loop for long. The table is returned already released. */
async function tableInSlices(wanted: Wanted, slice: Slice): Promise<Table> {
  const steps = platform().tableInSteps?.(wanted);
  let step = steps?.next();
  for (; step?.done === false; step = steps?.next()) if (slice.isOver()) await slice.startNext();
  const table = step?.value ?? platform().table(wanted);
  table.release();
  return table;
}

async function* scanRows<F extends Field>(
  selection: Selection<F>,
  signal?: AbortSignal,
): AsyncIterable<ProcessInfo<F>> {
  signal?.throwIfAborted();
  const slice = new Slice();
  const table = await tableInSlices(selection.wanted, slice);

  for (let start = 0; start < table.pids.length; start += BATCH) {
    let rows: (ProcessInfo<F> | undefined)[];
    try {
      const batch = table.pids.slice(start, start + BATCH);
      rows = batch.map((pid) => withTableReader(table, pid, (reader) => selection.read(reader)));
    } finally {
      table.release();
    }
    for (const row of rows) {
      if (slice.isOver()) await slice.startNext();
      signal?.throwIfAborted();
      if (row !== undefined) yield row;
    }
  }
}

/**
 * As {@link list}, but gives the event loop a turn every few milliseconds.
 *
 * @param options The fields to read, and an AbortSignal.
 * @returns The processes, by ascending pid.
 * @throws {ProcessError} From the iteration, if the table cannot be read.
 * @throws {TypeError} If a field is unknown.
 * @example
 * ```ts
 * import { scan } from "@pidscope/pidscope";
 *
 * for await (const { pid, state } of scan({ fields: ["state"] })) {
 *   if (state === "zombie") console.log(pid);
 * }
 * ```
 */
export function scan<F extends Field = ListField>(
  options: FieldOptions<F> & AbortOptions = {},
): AsyncIterable<ProcessInfo<F>> {
  const { fields = LIST_FIELDS, signal } = checkKeys("the options", options, ["fields", "signal"]);
  return scanRows(new Selection<F>(fields), checkAbortSignal(signal));
}
