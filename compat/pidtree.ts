/**
 * A drop-in replacement for the package pidtree.
 *
 * @module
 */

import { list, pids } from "../mod.ts";
import { answer } from "./shared/callbacks.ts";
import { descendants, lookUp, parsePid } from "./shared/processes.ts";

/** Says what to list. */
export interface Options {
  /** Puts the root first in the list. */
  root?: boolean;
  /** Gives each process with its parent. */
  advanced?: boolean;
}

/** A process and its parent. */
export interface AdvancedResult {
  /** The parent's pid. */
  ppid: number;
  /** The process id. */
  pid: number;
}

/** A process id. */
export type Result = number;

/** The ways to call {@link pidtree}. */
export interface Pidtree {
  /** Gives the pids to a callback. */
  (pid: number | string, callback: (error: Error | undefined, result: Result[]) => void): void;
  /** Gives the pids and their parents to a callback. */
  (
    pid: number | string,
    options: Options & { advanced: true },
    callback: (error: Error | undefined, result: AdvancedResult[]) => void,
  ): void;
  /** Gives the pids to a callback. */
  (pid: number | string, options: Options, callback: (error: Error | undefined, result: Result[]) => void): void;
  /** Resolves to the pids and their parents. */
  (pid: number | string, options: Options & { advanced: true }): Promise<AdvancedResult[]>;
  /** Resolves to the pids. */
  (pid: number | string, options?: Options): Promise<Result[]>;
}

const EVERYTHING = -1;

function withParent(pid: number): Partial<AdvancedResult>[] {
  const row = lookUp(pid, ["ppid"]);
  if (row !== undefined) return [{ ppid: row.ppid ?? 0, pid }];
  return pid === 0 ? [{ pid }] : [];
}

function treeOf(pid: number, { root, advanced }: Options): unknown[] {
  if (pid === EVERYTHING) {
    return advanced ? list({ fields: ["ppid"] }).map((row) => ({ ppid: row.ppid ?? 0, pid: row.pid })) : pids();
  }
  const found = descendants(pid);
  if (found === undefined) throw new Error("No matching pid found");
  if (root) found.unshift(pid);
  return advanced ? found.flatMap(withParent) : found;
}

/**
 * The descendants of a process, generation by generation. -1 gives every process.
 *
 * @example
 * ```ts
 * import pidtree from "@pidscope/pidscope/pidtree";
 *
 * console.log(await pidtree(process.ppid, { root: true }));
 * ```
 */
export const pidtree: Pidtree = function pidtree(pid: unknown, options?: unknown, callback?: unknown): unknown {
  if (typeof options === "function") return pidtree(pid, {}, options);
  return answer(callback, () => {
    const root = parsePid(pid);
    if (!(root >= EVERYTHING)) throw new TypeError("The pid provided is invalid");
    return () => treeOf(root, options ?? {});
  });
} as Pidtree;

export default pidtree;
