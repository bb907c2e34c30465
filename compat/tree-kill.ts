/**
 * A drop-in replacement for the package tree-kill.
 *
 * @module
 */

import { ancestors, exists, kill, killTree, type Signal } from "../mod.ts";
import { isWindows, nextTurn, ownPid, plainKill, throwUncaught } from "./shared/host.ts";
import { descendants, hasCode, parsePid, unlessAbsent } from "./shared/processes.ts";

/** Names that Node has for signals which pidscope may know only by another. */
const ALIASES = new Map<unknown, Signal>([["SIGIOT", "SIGABRT"], ["SIGPOLL", "SIGIO"]]);

function signalFor(given: unknown): Signal {
  if (given === 0) return 0;
  return isWindows() ? "SIGKILL" : ALIASES.get(given) ?? (given || "SIGTERM") as Signal;
}

function refusalOf(pid: number): Error | undefined {
  if (Number.isNaN(pid)) return new Error("pid must be a number");
  const reachesStrangers = Math.abs(pid) <= 1 && pid !== ownPid();
  if (reachesStrangers || (pid < 0 && isWindows())) {
    return new RangeError(`pid ${pid} is refused: it does not stand for the tree of one program`);
  }
}

/** The error that `process.kill` has for the same cause. */
function translated(error: unknown, signal: unknown): Error {
  const failure = (code: string, errno: number): Error =>
    Object.assign(new Error(`kill ${code}`, { cause: error }), { code, errno, syscall: "kill" });
  if (hasCode(error, "EACCES")) return failure("EPERM", -1);
  if (hasCode(error, "EINVAL") || error instanceof RangeError) return failure("EINVAL", -22);
  if (!(error instanceof TypeError) || "code" in error) return error as Error;
  return Object.assign(new TypeError(`Unknown signal: ${signal}`), { code: "ERR_UNKNOWN_SIGNAL" });
}

function signalPlainly(pid: number, signal: Signal): void {
  try {
    plainKill(pid, signal);
  } catch (error) {
    if ((error as { code?: string }).code !== "ESRCH") throw error;
  }
}

function signalTree(root: number, signal: Signal): void {
  try {
    killTree(root, signal);
  } catch (error) {
    const isTooLarge = error instanceof RangeError && unlessAbsent(() => exists(root)) === undefined;
    if (!isTooLarge && !hasCode(error, "ESRCH")) throw error;
  }
}

/** The caller's ancestors from `root` down, and then the caller. Empty if it is not in that tree. */
function lineToCaller(root: number): number[] {
  const line = [ownPid(), ...ancestors(ownPid())];
  return line.slice(0, line.indexOf(root) + 1).reverse();
}

/** It does its work before it first waits, so that `process.exit()` may follow the call. */
async function send(root: number, signal: Signal): Promise<void> {
  if (root < 0) return signalPlainly(root, signal);
  if (signal === 0) return descendants(root)?.concat(root).forEach((pid) => signalPlainly(pid, 0));
  // A caller that is ending itself still gets to finish its turn.
  if (lineToCaller(root).length === 0) return signalTree(root, signal);
  await nextTurn();
  const spared = lineToCaller(root).slice(1);
  signalTree(root, signal);
  for (const pid of spared) unlessAbsent(() => kill(pid, signal));
}

/**
 * Sends SIGTERM to a process and its descendants. One that has gone is no error.
 *
 * @param pid The root of the tree.
 * @param callback Called once the signals are sent, or with the error. Without it, an error is thrown.
 * @example
 * ```ts
 * import { spawn } from "@pidscope/pidscope";
 * import treeKill from "@pidscope/pidscope/tree-kill";
 *
 * using child = spawn("sleep 60 | sleep 60");
 * await new Promise((resolve) => treeKill(child.pid, resolve));
 * ```
 */
export default function treeKill(pid: number | string, callback?: (error?: Error) => void): void;
/**
 * Sends a signal to a process and its descendants. On Windows every signal but 0 ends them by force.
 *
 * @param pid The root of the tree.
 * @param signal A name or a number; SIGTERM by default. 0 only checks for permission.
 * @param callback Called once the signals are sent, or with the error. Without it, an error is thrown.
 */
export default function treeKill(
  pid: number | string,
  signal?: string | number | null,
  callback?: (error?: Error) => void,
): void;
export default function treeKill(pid: unknown, signal?: unknown, callback?: (error?: Error) => void): void {
  if (typeof signal === "function" && callback === undefined) {
    return treeKill(pid as number, null, signal as () => void);
  }
  const root = parsePid(pid);
  const refusal = refusalOf(root);
  if (refusal !== undefined && !callback) throw refusal;
  if (refusal !== undefined) return callback?.(refusal);

  send(root, signalFor(signal)).finally(nextTurn).then(() => callback?.(), (error) => {
    if (callback) callback(translated(error, signal));
    // On Windows the original ignores a failure when there is no callback.
    else if (!isWindows()) throw translated(error, signal);
  }).catch(throwUncaught);
}
