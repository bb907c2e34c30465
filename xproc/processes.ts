/** Looking at and controlling any process. */

import { ownPid } from "../ffi/host.ts";
import { decodeBlock } from "../ffi/strings.ts";
import { ProcessError, unlessGone } from "../platforms/error.ts";
import { platform } from "../platforms/select.ts";
import { wanting, withReader } from "../process/read/readers.ts";
import { checkPid } from "../process/checks.ts";
import { kill, resume, suspend } from "../process/control/signals.ts";
import { find } from "../process/find/find.ts";
import { list } from "../process/read/table.ts";
import { baseName } from "../process/find/names.ts";
import type { Query } from "../process/find/query.ts";
import { cmdline, cwd, exe, getenv, inspect, ppid } from "../process/read/one_process.ts";
import { children } from "../process/read/relatives.ts";
import { attempt, succeeds } from "./errno.ts";
import { forceProgramsOf, signalShell } from "./started.ts";

/** xproc lists the swapper on every system, as its own parent. */
const SWAPPER = 0;

const ENVIRON = wanting("environ");

/** xproc knows no kernel threads. */
function visible(pid: number): number {
  if (pid === SWAPPER || !inspect(pid, { fields: ["kernel"] }).kernel) return pid;
  throw new ProcessError("ESRCH", "inspect", pid, "a kernel thread");
}

function isProgram({ pid, kernel }: { pid: number; kernel: boolean | null }): boolean {
  return pid !== SWAPPER && !kernel;
}

function present<T>(value: T | null | undefined, pid: number): T {
  if (value === null || value === undefined) throw new ProcessError("ENOENT", "read", pid);
  return value;
}

/** A living process can have an empty environment, but a zombie or a kernel thread has none. */
function requireEnvironment(pid: number): void {
  const { state, kernel } = inspect(pid, { fields: ["state", "kernel"] });
  if (state === "zombie" || kernel) throw new ProcessError("ENOENT", "read", pid);
}

function variable(pid: number, name: string): string | undefined {
  const value = getenv(pid, name);
  if (value === undefined) requireEnvironment(pid);
  return value;
}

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
 * Stops a process, and returns once it has stopped. The programs of a shell that this module started stop too.
 *
 * @param proc_id The process id, which must not be 0.
 * @returns Whether it worked.
 * @example
 * ```ts
 * import { proc_id_kill, proc_id_suspend, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("sleep 60", false);
 * console.log(proc_id_suspend(pid));
 * proc_id_kill(pid);
 * ```
 */
export function proc_id_suspend(proc_id: number): boolean {
  return succeeds(() => {
    signalShell(proc_id, "SIGSTOP");
    suspend(visible(proc_id));
  });
}

/**
 * Lets a suspended process run again, with its programs if it is a shell that this module started.
 *
 * @param proc_id The process id, which must not be 0.
 * @returns Whether it worked.
 * @example
 * ```ts
 * import { proc_id_kill, proc_id_resume, proc_id_suspend, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("sleep 60", false);
 * proc_id_suspend(pid);
 * console.log(proc_id_resume(pid));
 * proc_id_kill(pid);
 * ```
 */
export function proc_id_resume(proc_id: number): boolean {
  return succeeds(() => signalShell(proc_id, "SIGCONT") || resume(visible(proc_id)));
}

/**
 * Forces a process to end, with its programs if it is a shell that this module started.
 *
 * @param proc_id The process id, which must not be 0.
 * @returns Whether it worked.
 * @example
 * ```ts
 * import { proc_id_kill, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("sleep 60", false);
 * console.log(proc_id_kill(pid));
 * ```
 */
export function proc_id_kill(proc_id: number): boolean {
  return succeeds(() => forceProgramsOf(proc_id) || kill(visible(proc_id), "SIGKILL"));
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

/**
 * The absolute path of a process's executable, links resolved.
 *
 * @param proc_id The process id.
 * @returns The path, or "" on failure.
 * @example
 * ```ts
 * import { exe_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(exe_from_proc_id(proc_id_from_self()));
 * ```
 */
export function exe_from_proc_id(proc_id: number): string {
  return attempt("", () => present(exe(proc_id), proc_id));
}

/**
 * A process's working directory, with no trailing slash unless it is a root.
 *
 * @param proc_id The process id.
 * @returns The path, or "" on failure.
 * @example
 * ```ts
 * import { cwd_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(cwd_from_proc_id(proc_id_from_self()));
 * ```
 */
export function cwd_from_proc_id(proc_id: number): string {
  return attempt("", () => present(cwd(visible(proc_id)), proc_id));
}

/**
 * The whole base name of a process's executable.
 *
 * @param proc_id The process id.
 * @returns The name, or "" on failure.
 * @example
 * ```ts
 * import { comm_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(comm_from_proc_id(proc_id_from_self()));
 * ```
 */
export function comm_from_proc_id(proc_id: number): string {
  return attempt("", () => baseName(present(exe(proc_id), proc_id), platform().naming));
}

/**
 * A process's arguments.
 *
 * @param proc_id The process id.
 * @returns The arguments, or none on failure, as for a zombie.
 * @example
 * ```ts
 * import { cmdline_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(cmdline_from_proc_id(proc_id_from_self()).length);
 * ```
 */
export function cmdline_from_proc_id(proc_id: number): string[] {
  return attempt([], () => {
    const all = cmdline(proc_id);
    return present(all.length === 0 ? null : all, proc_id);
  });
}

/**
 * A process's environment.
 *
 * @param proc_id The process id.
 * @returns Its `NAME=value` entries in order, or none on failure, as for a zombie.
 * @example
 * ```ts
 * import { environ_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(environ_from_proc_id(proc_id_from_self()).length);
 * ```
 */
export function environ_from_proc_id(proc_id: number): string[] {
  return attempt([], () => {
    const entries = withReader(checkPid(proc_id), ENVIRON, (reader) => decodeBlock(reader.environ()));
    if (entries.length === 0) requireEnvironment(proc_id);
    return entries.filter((entry) => entry.includes("="));
  });
}

/**
 * The value of one of a process's variables.
 *
 * @param proc_id The process id.
 * @param name The variable's name.
 * @returns The value; "" if it is empty or not set, which leave errno 0, or on failure.
 * @example
 * ```ts
 * import { envvar_value_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(envvar_value_from_proc_id(proc_id_from_self(), "LANG"));
 * ```
 */
export function envvar_value_from_proc_id(proc_id: number, name: string): string {
  return attempt("", () => variable(proc_id, name) ?? "");
}

/**
 * Whether a process has a variable, even an empty one.
 *
 * @param proc_id The process id.
 * @param name The variable's name.
 * @returns Whether it is set. A plain no leaves errno 0.
 * @example
 * ```ts
 * import { envvar_exists_from_proc_id, proc_id_from_self } from "@pidscope/pidscope/xproc";
 *
 * console.log(envvar_exists_from_proc_id(proc_id_from_self(), "PATH"));
 * ```
 */
export function envvar_exists_from_proc_id(proc_id: number, name: string): boolean {
  return attempt(false, () => variable(proc_id, name) !== undefined);
}
