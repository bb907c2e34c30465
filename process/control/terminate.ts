import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkAbortSignal, checkAmount, checkChoice, checkFlag, checkKeys, checkTargetPid } from "../checks.ts";
import { endFamily, endProcess, type Order, type Plan } from "./ending.ts";
import { soleRoot, treesOf } from "./tree.ts";

/** The options of {@link terminate}. */
export interface TerminateOptions {
  /** How long to wait before forcing, in milliseconds: 5000 by default, Infinity never to force. */
  timeout?: number;
  /** Ends all its descendants too. */
  tree?: boolean;
  /**
   * `"all"`, the default, asks every member at once. `"parents-first"` asks each only once its parent has gone, so that a
   * launcher that relays the signal does not double it.
   */
  order?: "all" | "parents-first";
  /** Aborts the wait, with the signal's reason as the error. No more signals are sent after that. */
  signal?: AbortSignal;
}

export const DEFAULT_TIMEOUT = 5000;

export function checkOrder(order: unknown): Order {
  return checkChoice("order", order, ["all", "parents-first"]);
}

/** Checks the options' values, and throws the abort's reason if it has come already. */
export function planOf({ timeout = DEFAULT_TIMEOUT, order = "all", signal }: TerminateOptions): Plan {
  const plan = {
    signal: platform().signals.SIGTERM,
    timeout: checkAmount("timeout", timeout),
    order: checkOrder(order),
    abort: checkAbortSignal(signal),
  };
  plan.abort?.throwIfAborted();
  return plan;
}

/** Ends each process in these trees, however they overlap, and closes `roots`. */
export async function endTrees(roots: readonly HeldProcess[], plan: Plan): Promise<void> {
  const family = treesOf(roots);
  try {
    await endFamily(family, plan, soleRoot(roots));
  } finally {
    family.close();
  }
}

/**
 * Asks a process to end with SIGTERM, waits, and then forces it with SIGKILL.
 *
 * With `tree`, it follows the descendants until the last has gone, those that are started meanwhile included.
 *
 * @param pid The process id.
 * @param options How long to wait, whether to end its descendants too and in what order, and an AbortSignal.
 * @returns A promise that resolves when all have gone.
 * @throws {ProcessError} As a rejection: ESRCH if it had already gone. EACCES if it is denied, or if it does not exit
 * and SIGKILL cannot end it, as with pid 1 in a container. In a tree the others are ended first, and the error's
 * `denied` and `signalled` say which were which.
 * @example
 * ```ts
 * import { spawn, terminate } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60 | sleep 60");
 * await terminate(child.pid, { tree: true, timeout: 1000 });
 * ```
 */
export async function terminate(pid: number, options: TerminateOptions = {}): Promise<void> {
  checkTargetPid(pid);
  const isTree = checkFlag("tree", checkKeys("the options", options, ["timeout", "tree", "order", "signal"]).tree);
  const plan = planOf(options);
  const held = platform().hold(pid);
  if (isTree) return await endTrees([held], plan);
  try {
    await endProcess(held, plan);
  } finally {
    held.close();
  }
}
