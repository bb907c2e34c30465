/** Listing processes, searching for them, and their parents and children. */

import { ownPid } from "../ffi/host.ts";
import { ProcessError, unlessGone } from "../platforms/error.ts";
import { find } from "../process/find/find.ts";
import type { Query } from "../process/find/query.ts";
import { inspect, ppid } from "../process/read/one_process.ts";
import { children } from "../process/read/relatives.ts";
import { list } from "../process/read/table.ts";
import { attempt } from "./errno.ts";
import { isProgram, SWAPPER, visible } from "./visibility.ts";

function matching(query: Query): number[] {
  const found = find(query, { fields: ["kernel"] }).filter(isProgram).map(({ pid }) => pid);
  if (found.length === 0) throw new ProcessError("ESRCH", "find", null);
  return found;
}

function childrenOf(pid: number): number[] {
  // The table also serves a parent such as pid 0, which some systems do not list.
  const rows = pid === SWAPPER
    ? list({ fields: ["ppid", "kernel"] }).filter((row) => row.ppid === SWAPPER)
    : children(visible(pid)).flatMap((child) => unlessGone(() => inspect(child, { fields: ["kernel"] })) ?? []);
  const found = rows.filter(isProgram).map((row) => row.pid);
  return pid === SWAPPER ? [SWAPPER, ...found] : found;
}

/**
 * The calling process's pid.
 *
 * @returns The pid. It never fails.
 * @example
 * ```ts
 * import { proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_from_self());
 * ```
 */
export function proc_id_from_self(): number {
  return attempt(0, ownPid);
}

/**
 * Every process, without threads or kernel threads.
 *
 * @returns The pids, ascending from 0; none on failure.
 * @example
 * ```ts
 * import { proc_id_enum } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_enum().length);
 * ```
 */
export function proc_id_enum(): number[] {
  return attempt([], () => [SWAPPER, ...list({ fields: ["kernel"] }).filter(isProgram).map(({ pid }) => pid)]);
}

/**
 * Whether {@link proc_id_enum} would list a pid.
 *
 * @param proc_id The process id.
 * @returns Whether it exists. A plain no leaves errno 0.
 * @example
 * ```ts
 * import { proc_id_exists } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_exists(0)); // true
 * ```
 */
export function proc_id_exists(proc_id: number): boolean {
  return attempt(false, () => unlessGone(() => visible(proc_id)) !== undefined);
}

/**
 * A process's parent. That of pid 0 is pid 0.
 *
 * @param proc_id The process id.
 * @returns The one pid, or none on failure.
 * @example
 * ```ts
 * import { parent_proc_id_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(parent_proc_id_from_proc_id(proc_id_from_self()));
 * ```
 */
export function parent_proc_id_from_proc_id(proc_id: number): number[] {
  return attempt([], () => [proc_id === SWAPPER ? SWAPPER : ppid(visible(proc_id))]);
}

/**
 * A process's children.
 *
 * @param parent_proc_id The parent's pid.
 * @returns Their pids. When there are none, errno tells whether it failed.
 * @example
 * ```ts
 * import { proc_id_from_parent_proc_id } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_from_parent_proc_id(0));
 * ```
 */
export function proc_id_from_parent_proc_id(parent_proc_id: number): number[] {
  return attempt([], () => childrenOf(parent_proc_id));
}

/**
 * The processes that run an executable.
 *
 * @param exe Its base name, its path, or its directory.
 * @returns Their pids. No match is a failure.
 * @example
 * ```ts
 * import { exe_from_proc_id, proc_id_from_exe, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_from_exe(exe_from_proc_id(proc_id_from_self())));
 * ```
 */
export function proc_id_from_exe(exe: string): number[] {
  return attempt([], () => matching({ exe }));
}

/**
 * The processes that work in a directory.
 *
 * @param cwd The directory.
 * @returns Their pids. No match is a failure.
 * @example
 * ```ts
 * import { cwd_from_proc_id, proc_id_from_cwd, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(proc_id_from_cwd(cwd_from_proc_id(proc_id_from_self())));
 * ```
 */
export function proc_id_from_cwd(cwd: string): number[] {
  return attempt([], () => matching({ cwd }));
}
