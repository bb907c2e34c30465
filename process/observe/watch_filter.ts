/** Which processes a watch is about. */

import { unlessFailing } from "../../platforms/error.ts";
import type { Reader } from "../../platforms/platform.ts";
import { compileQuery, type Query, searchTest } from "../find/query.ts";

export type Test = (reader: Reader) => boolean;

export interface Filter {
  /** A test that is good for one poll, since the users of a port or a file are looked up for all processes at once. */
  prepare(): Test;
  /** Whether a process that exited before it could be read surely matches, going by these two ids alone. */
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
