import type { Field } from "../../platforms/types.ts";
import { checkAbortSignal, checkAmount, checkKeys } from "../checks.ts";
import type { Query } from "../find/query.ts";
import { type FieldOptions, LIST_FIELDS, type ListField, type ProcessInfo, Selection } from "../read/fields.ts";
import type { AbortOptions } from "../read/table.ts";
import { Resource } from "../resource.ts";
import { everything, type Filter, matching } from "./watch_filter.ts";
import { ChangeStream, LONGEST_INTERVAL } from "./watch_stream.ts";

/** Something that has happened to a process. */
export interface WatchEvent<F extends Field = ListField> {
  /** `start` when it first matches, `exec` when it becomes another program, and `exit` when it finishes. */
  type: "start" | "exec" | "exit";
  /** The process; for `exit`, as it was last seen. */
  process: ProcessInfo<F>;
}

/** Says which processes to watch, and how. */
export interface WatchOptions<F extends Field = ListField> extends FieldOptions<F>, AbortOptions {
  /** Only processes that match; by default all. One that has matched is followed until it exits. */
  query?: Query;
  /** The milliseconds between two polls of the table; by default 100. */
  interval?: number;
}

const DEFAULT_INTERVAL = 100;

/** As `watch`, with any filter in the place of a query. */
export function watchFiltered<F extends Field>(
  filter: Filter,
  { fields, interval = DEFAULT_INTERVAL, signal }: Omit<WatchOptions<F>, "query">,
): AsyncIterableIterator<WatchEvent<F>> {
  if (checkAmount("interval", interval) < 1 || interval > LONGEST_INTERVAL) {
    throw new RangeError(`interval must be from 1 to ${LONGEST_INTERVAL}, not ${interval}`);
  }
  const selection = new Selection(fields ?? LIST_FIELDS);
  const stream = new ChangeStream({ filter, selection, interval, signal: checkAbortSignal(signal) });
  const resource = new Resource("watch", null, stream);
  const events: AsyncIterableIterator<WatchEvent<F>> = {
    // Referring to `resource` keeps it from being garbage-collected, and so closed, while an event is awaited.
    next: () => stream.next().finally(() => resource) as Promise<IteratorResult<WatchEvent<F>>>,
    return(): Promise<IteratorResult<WatchEvent<F>>> {
      resource.close();
      return events.next();
    },
    [Symbol.asyncIterator]: () => events,
  };
  return events;
}

/**
 * Reports processes that start, exec or exit, from this call on. A process that matches already gives no `start`. Where
 * the table must be polled, a process that lives for less than the interval can be missed.
 *
 * @param options A query, the fields to read (by default those of {@link list}), the interval, and an AbortSignal.
 * @returns The events, for one consumer. Ending the iteration frees everything.
 * @throws {TypeError | RangeError} If the query, a field or the interval is not valid.
 * @throws {ProcessError} If the table cannot be read; also from the iteration.
 * @example
 * ```ts
 * import { spawn, watch } from "@pidscope/pidscope";
 *
 * const events = watch({ query: { ppid: process.pid }, fields: ["name"] });
 * using child = spawn("sleep 1");
 * for await (const { type, process: { pid, name } } of events) {
 *   console.log(type, pid, name);
 *   if (type === "exit" && pid === child.pid) break;
 * }
 * ```
 */
export function watch<F extends Field = ListField>(options: WatchOptions<F> = {}): AsyncIterable<WatchEvent<F>> {
  const { query, ...rest } = checkKeys("the options", options, ["query", "fields", "interval", "signal"]);
  return watchFiltered(query === undefined ? everything() : matching(query), rest);
}
