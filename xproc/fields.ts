/** Reading one process's paths, arguments and environment. */

import { decodeBlock } from "../ffi/strings.ts";
import { ProcessError } from "../platforms/error.ts";
import { platform } from "../platforms/select.ts";
import { checkPid } from "../process/checks.ts";
import { baseName } from "../process/find/names.ts";
import { cmdline, cwd, exe, getenv, inspect } from "../process/read/one_process.ts";
import { wanting, withReader } from "../process/read/readers.ts";
import { attempt } from "./errno.ts";
import { visible } from "./visibility.ts";

const ENVIRON = wanting("environ");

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
