import type { Field } from "../../platforms/types.ts";
import { collect, NO_FIELDS, wanting } from "../read/readers.ts";
import { checkKeys } from "../checks.ts";
import { type FieldOptions, LIST_FIELDS, type ListField, type ProcessInfo, Selection } from "../read/fields.ts";
import { compileQuery, type Query } from "./query.ts";
import { serversOn } from "../read/sockets.ts";

function serversOf(port: number): Set<number> {
  return new Set(serversOn(port).flatMap(({ pid }) => pid ?? []));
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
 * @throws {ProcessError} ENOTSUP for `port` on a system where {@link sockets} is unsupported.
 * @example
 * ```ts
 * import { find } from "@pidscope/pidscope";
 *
 * for (const { pid, cwd } of find({ name: /^(node|deno|bun)$/ }, { fields: ["cwd"] })) console.log(pid, cwd);
 * ```
 */
export function find<F extends Field = ListField>(query: Query, options: FieldOptions<F> = {}): ProcessInfo<F>[] {
  const selection = new Selection<F>(checkKeys("the options", options, ["fields"]).fields ?? LIST_FIELDS);
  const { port, fields, matches } = compileQuery(query);
  // A first pass that promises no fields is cheaper, since nothing proves that they are of one process. The second does.
  const candidates = port === undefined
    ? new Set(collect(NO_FIELDS, (reader) => matches(reader) ? reader.pid : undefined))
    : serversOf(port);
  if (candidates.size === 0) return [];
  const wanted = wanting(...fields, ...selection.wanted);
  return collect(wanted, (reader) => {
    // Testing after the row is read leaves out a process that became another program in between.
    const row = selection.read(reader);
    if (!matches(reader)) return undefined;
    reader.confirm();
    return row;
  }, candidates);
}
