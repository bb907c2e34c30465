import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkTargetPid, type Signal, signalNumber } from "../checks.ts";
import { signalFamily } from "./delivery.ts";
import { Family } from "./family.ts";
import { searchOfOwnGroups } from "./own_groups.ts";

/** The family of these processes and their descendants as they are now. It owns `roots`, also if it throws. */
export function treesOf(roots: readonly HeldProcess[]): Family {
  const family = new Family(roots);
  try {
    family.refresh();
    family.search = searchOfOwnGroups(family);
    return family;
  } catch (error) {
    family.close();
    throw error;
  }
}

/** The pid to put in an error: the root's, if there is only one. */
export function soleRoot(roots: readonly HeldProcess[]): number | null {
  return roots.length === 1 ? roots[0].pid : null;
}

/** Signals each process in these trees once, however they overlap, and closes `roots`. Returns the pids signalled. */
export function signalTrees(roots: readonly HeldProcess[], signal: number): number[] {
  const family = treesOf(roots);
  try {
    const signalled = signalFamily(family, signal).map(({ held }) => held.pid);
    family.reportDenied(soleRoot(roots), signalled);
    return signalled;
  } finally {
    family.close();
  }
}

/**
 * Sends a signal to a process and all its descendants, even while they fork. It is synchronous, so an exit handler can
 * use it.
 *
 * A suspended member is woken only by a signal that asks it to end. The caller and its ancestors are left alone, unless
 * `pid` itself is one of them; that one is then signalled last.
 *
 * @param pid The root of the tree.
 * @param signal The signal's name or number.
 * @returns The pids signalled, parents first.
 * @throws {ProcessError} ESRCH if the root has gone. EACCES, after the rest has been signalled, if some members are
 * denied: the error's `denied` and `signalled` say which.
 * @example
 * ```ts
 * import { killTree, spawn } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60 | sleep 60");
 * console.log(killTree(child.pid));
 * ```
 */
export function killTree(pid: number, signal: Signal = "SIGTERM"): number[] {
  checkTargetPid(pid);
  const number = signalNumber(signal);
  return signalTrees([platform().hold(pid)], number);
}
