import { unlessGone } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import { platform } from "../../platforms/select.ts";
import { checkAmount, checkFlag, checkKeys, checkTargetPid } from "../checks.ts";
import { ExitWatch } from "../observe/exit.ts";
import { Family } from "./tree.ts";
import { isStopped } from "./suspension.ts";
import { after } from "../../ffi/timers.ts";

/** Says how patient to be, and how far to reach. */
export interface TerminateOptions {
  /** How long to wait before forcing, in milliseconds: 5000 by default, Infinity never to force. */
  timeout?: number;
  /** Ends all its descendants too. */
  tree?: boolean;
}

const DEFAULT_TIMEOUT = 5000;

/** One process or a tree of them. */
export type Targets = Pick<Family, "signal" | "signalled" | "reportDenied" | "close">;

/** One process, whose failures are thrown at once. */
export function single(held: HeldProcess): Targets {
  let isFirst = true;
  return {
    signalled: [held],
    signal(signal): void {
      if (!isFirst) return unlessGone(() => held.signal(signal));
      isFirst = false;
      held.signal(signal);
      // A stopped process cannot act on the request.
      if (isStopped(held)) unlessGone(() => held.resume());
    },
    reportDenied(): void {},
    close: () => held.close(),
  };
}

/** Whether all have finished within `timeout`. */
export async function allExit(processes: readonly HeldProcess[], timeout: number): Promise<boolean> {
  const watches = processes.map((held) => new ExitWatch(() => held));
  let cancelTimeout: Cancel | undefined;
  try {
    return await new Promise<boolean>((resolve, reject) => {
      Promise.all(watches.map((watch) => watch.wait())).then(() => resolve(true), reject);
      cancelTimeout = after(timeout, () => resolve(false));
    });
  } finally {
    cancelTimeout?.();
    for (const watch of watches) watch.abandon(undefined);
  }
}

/** Sends `signal`, waits, forces, and lets the targets go. Resolves to the pids that it ended. */
export async function askThenForce(targets: Targets, signal: number, timeout: number): Promise<number[]> {
  try {
    targets.signal(signal);
    if (!await allExit(targets.signalled, timeout)) {
      targets.signal(platform().signals.SIGKILL);
      await allExit(targets.signalled, Infinity);
    }
    targets.reportDenied();
    return targets.signalled.map((held) => held.pid);
  } finally {
    targets.close();
  }
}

/**
 * Asks a process to end with SIGTERM, waits, and then forces it with SIGKILL.
 *
 * @param pid The process id.
 * @param options How long to wait, and whether to end its descendants too.
 * @returns A promise that resolves when all have gone.
 * @throws {ProcessError} As a rejection: ESRCH if it had already gone, EACCES if it is denied. In a tree the others
 * are ended first, and the error's `denied` and `signalled` say which were which.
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
  const { timeout = DEFAULT_TIMEOUT, tree } = checkKeys("the options", options, ["timeout", "tree"]);
  checkAmount("timeout", timeout);
  const targets = checkFlag("tree", tree) ? new Family(platform().hold(pid)) : single(platform().hold(pid));
  await askThenForce(targets, platform().signals.SIGTERM, timeout);
}
