/** Suspending, resuming and killing. */

import { kill, resume, suspend } from "../process/control/signals.ts";
import { succeeds } from "./errno.ts";
import { forceProgramsOf, signalShell } from "./started.ts";
import { visible } from "./visibility.ts";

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
