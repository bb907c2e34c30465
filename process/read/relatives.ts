/** Parents and children. Walks are iterative and remember what they have seen, so deep trees and cycles are safe. */

import { hasCode, ProcessError, unlessGone } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { collect, wanting } from "./readers.ts";
import { checkFlag, checkKeys, checkPid } from "../checks.ts";
import { readField } from "./fields.ts";
import { exists, ppid } from "./one_process.ts";

/** Says how far down to look. */
export interface ChildrenOptions {
  /** Gives every descendant, each after its parent. */
  recursive?: boolean;
}

/** On Unix, the process that inherits orphans. */
export const INIT_PID = 1;

const PPID = wanting("ppid");

function childrenByParent(): Map<number | null, number[]> {
  const byParent = new Map<number | null, number[]>();
  collect(PPID, (reader) => {
    const parent = readField(reader, "ppid");
    const siblings = byParent.get(parent);
    if (siblings === undefined) byParent.set(parent, [reader.pid]);
    else siblings.push(reader.pid);
  });
  return byParent;
}

/** Gives direct children, ascending. */
export type ChildLookup = (pid: number) => readonly number[];

/** A lookup for one walk: it reads the table at most once. */
export function childLookup(): ChildLookup {
  const { children: shortcut } = platform();
  let byParent: Map<number | null, number[]> | undefined;
  return (pid) => {
    try {
      const found = byParent === undefined ? shortcut?.(pid) : undefined;
      if (found !== undefined) return found.sort((a, b) => a - b);
    } catch (error) {
      if (hasCode(error, "ESRCH")) return [];
      throw error;
    }
    return (byParent ??= childrenByParent()).get(pid) ?? [];
  };
}

/**
 * The children of a process.
 *
 * @param pid The process id.
 * @param options `{ recursive: true }` for all its descendants.
 * @returns Their pids: ascending among siblings, and generation by generation.
 * @throws {ProcessError} ESRCH if it has gone.
 * @example
 * ```ts
 * import { children, ppid } from "@pidscope/pidscope";
 *
 * console.log(children(ppid(process.pid), { recursive: true }).includes(process.pid)); // true
 * ```
 */
export function children(pid: number, options: ChildrenOptions = {}): number[] {
  const recursive = checkFlag("recursive", checkKeys("the options", options, ["recursive"]).recursive);
  if (!exists(pid)) throw new ProcessError("ESRCH", "children", pid);
  const childrenOf = childLookup();
  const found = new Set([pid]);
  for (const parent of found) {
    for (const child of childrenOf(parent)) found.add(child);
    if (!recursive) break;
  }
  found.delete(pid);
  return [...found];
}

/**
 * A process's parent, that one's parent, and so on.
 *
 * @param pid The process id.
 * @returns Their pids, nearest first and without pid 0. It ends early at an ancestor whose parent is hidden.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is hidden.
 * @example
 * ```ts
 * import { ancestors, name } from "@pidscope/pidscope";
 *
 * console.log(ancestors(process.pid).map((pid) => name(pid)).join(" < "));
 * ```
 */
export function ancestors(pid: number): number[] {
  const found = new Set([checkPid(pid)]);
  for (let parent = ppid(pid); parent !== 0 && !found.has(parent);) {
    const next = parentUnlessHidden(parent);
    if (next === undefined) break;
    found.add(parent);
    parent = next;
  }
  found.delete(pid);
  return [...found];
}

/** 0 if it is hidden; undefined if it has gone, as a parent on Windows often has. */
function parentUnlessHidden(pid: number): number | undefined {
  try {
    return unlessGone(() => ppid(pid));
  } catch (error) {
    if (hasCode(error, "EACCES")) return 0;
    throw error;
  }
}
