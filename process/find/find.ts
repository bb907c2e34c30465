import type { Reader, Table } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { checkKeys } from "../checks.ts";
import {
  type FieldOptions,
  LIST_FIELDS,
  type ListField,
  type ProcessInfo,
  readField,
  Selection,
} from "../read/fields.ts";
import { NO_FIELDS, wanting, withTableReader } from "../read/readers.ts";
import { compileQuery, type Query, searchTest } from "./query.ts";

interface Match<F extends Field> {
  readonly row: ProcessInfo<F>;
  readonly ppid: number | null;
}

/** Searches one table. `match` gives undefined for a process that does not match, or has gone. */
function search<F extends Field, T>(
  query: Query,
  options: FieldOptions<F>,
  walk: (table: Table, match: (pid: number) => Match<F> | undefined) => T,
): T | undefined {
  const selection = new Selection<F>(checkKeys("the options", options, ["fields"]).fields ?? LIST_FIELDS);
  const criteria = compileQuery(query);
  const matches = searchTest(criteria);
  if (matches === undefined) return undefined;
  const wanted = wanting("ppid", ...criteria.fields, ...selection.wanted);

  const read = (reader: Reader): Match<F> | undefined => {
    const ppid = readField(reader, "ppid");
    // Testing after the row is read leaves out a process that became another program in between.
    const row = selection.read(reader);
    if (!matches(reader)) return undefined;
    reader.confirm();
    return { row, ppid };
  };

  const table = platform().table(NO_FIELDS);
  try {
    return walk(
      table,
      (pid) => withTableReader(table, pid, matches) ? withTableReader(table, pid, read, wanted) : undefined,
    );
  } finally {
    table.release();
  }
}

/**
 * The processes that match a query. The caller is among them if it matches.
 *
 * Paths are taken as people type them: relative, with a trailing slash or `..`, or through a link.
 *
 * @param query What to look for. All given keys must hold.
 * @param options The fields to read; by default `pid`, `ppid`, `name` and `cmdline`.
 * @returns Plain objects, by ascending pid.
 * @throws {TypeError} If the query is empty or has an unknown key, so that a misspelt filter cannot select everything.
 * @throws {ProcessError} ENOTSUP for `port` or `protocol` where {@link sockets} is unsupported, and for `file` where
 * {@link files} is.
 * @example
 * ```ts
 * import { find } from "@pidscope/pidscope";
 *
 * for (const { pid, cwd } of find({ name: /^(node|deno|bun)$/ }, { fields: ["cwd"] })) console.log(pid, cwd);
 * ```
 */
export function find<F extends Field = ListField>(query: Query, options: FieldOptions<F> = {}): ProcessInfo<F>[] {
  return search(query, options, (table, match) => table.pids.flatMap((pid) => match(pid)?.row ?? [])) ?? [];
}

function youngestFirst(table: Table): number[] {
  const birthOf = (pid: number): number => withTableReader(table, pid, (reader) => reader.birth()) ?? 0;
  return table.youngestFirst?.() ??
    table.pids.map((pid) => [birthOf(pid), pid]).sort((a, b) => b[0] - a[0] || b[1] - a[1]).map(([, pid]) => pid);
}

/**
 * One process that matches a query, without reading the rest. It tries the youngest first, and gives that match's
 * topmost ancestor in an unbroken line of matches: a server's master, not a worker.
 *
 * @param query What to look for, as for {@link find}.
 * @param options The fields to read; by default `pid`, `ppid`, `name` and `cmdline`.
 * @returns A plain object, or undefined if nothing matches.
 * @throws {TypeError} If the query is empty or has an unknown key.
 * @throws {ProcessError} ENOTSUP for `port` or `protocol` where {@link sockets} is unsupported, and for `file` where
 * {@link files} is.
 * @example
 * ```ts
 * import { findOne } from "@pidscope/pidscope";
 *
 * const server = findOne({ port: [3000, 8080], protocol: "tcp" });
 * console.log(server === undefined ? "both are free" : `${server.name} has one`);
 * ```
 */
export function findOne<F extends Field = ListField>(
  query: Query,
  options: FieldOptions<F> = {},
): ProcessInfo<F> | undefined {
  return search(query, options, (table, match) => {
    for (const pid of youngestFirst(table)) {
      // `line` stops a cycle of parents from looping. Pid 0 stands for no parent.
      const line = new Map<number, ProcessInfo<F>>();
      for (let found = match(pid); found !== undefined;) {
        line.set(found.row.pid, found.row);
        const { ppid } = found;
        found = ppid && !line.has(ppid) && table.pids.includes(ppid) ? match(ppid) : undefined;
      }
      if (line.size > 0) return [...line.values()].at(-1);
    }
  });
}
