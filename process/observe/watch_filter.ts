/** Which processes a watch is about. */

import { unlessFailing } from "../../platforms/error.ts";
import type { Reader } from "../../platforms/platform.ts";
import { compileQuery, type Query, searchTest } from "../find/query.ts";

export type Test = (reader: Reader) => boolean;

export interface Filter {
  /** A test for one round of looks, since who has a port or a file is found for all processes at once. */
  prepare(): Test;
  /** Whether a process of which only this is known surely matches. */
  acceptsUnread(pid: number, ppid: number): boolean;
}

export function everything(): Filter {
  return { prepare: () => () => true, acceptsUnread: () => true };
}

export function matching(query: Query): Filter {
  const criteria = compileQuery(query);
  const parent = Object.keys(query).length === 1 ? query.ppid : undefined;
  return {
    // The file at a path can be replaced or removed at any time.
    prepare: () => unlessFailing(["ENOENT", "ENOTDIR"], () => searchTest(criteria)) ?? (() => false),
    acceptsUnread: (_pid, ppid) => ppid === parent,
  };
}
