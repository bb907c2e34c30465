/**
 * A drop-in replacement for the package ps-tree.
 *
 * @module
 */

import type { ProcessState } from "../mod.ts";
import { answer } from "./shared/callbacks.ts";
import { isWindows, system } from "./shared/host.ts";
import { descendants, lookUp, type Row, shortName } from "./shared/processes.ts";

/** A process, as four columns of `ps`. */
export interface PS {
  /** The parent's pid. */
  PPID: string;
  /** The process id. */
  PID: string;
  /** Its state's letter, then the marks for its priority, for leading a session and for threads. Empty on Windows. */
  STAT: string;
  /** The program's name. */
  COMMAND: string;
}

const LETTERS: Readonly<Record<ProcessState, string>> = {
  running: "R",
  sleeping: "S",
  waiting: "D",
  stopped: "T",
  zombie: "Z",
  idle: "I",
};

const UNIX_FIELDS = ["ppid", "name", "kernel", "state", "nice", "sid", "threads"] as const;

function stateLetters({ pid, state, nice, sid, threads }: Row<typeof UNIX_FIELDS[number]>): string {
  const priority = !nice ? "" : nice < 0 ? "<" : "N";
  const hasThreads = system() === "linux" && (threads ?? 1) > 1;
  return `${state === null ? "?" : LETTERS[state]}${priority}${sid === pid ? "s" : ""}${hasThreads ? "l" : ""}`;
}

function describe(pid: number): PS[] {
  const row = lookUp(pid, isWindows() ? ["ppid", "name"] : UNIX_FIELDS);
  if (row === undefined) return [];
  // The `ps` of macOS shows the first argument there.
  const command = (system() === "darwin" && lookUp(pid, ["cmdline"])?.cmdline?.[0]) || shortName(row);
  return [{
    PPID: String(row.ppid ?? 0),
    PID: String(pid),
    STAT: isWindows() ? "" : stateLetters(row),
    COMMAND: command,
  }];
}

/**
 * The descendants of a process.
 *
 * @param pid The root of the tree.
 * @param callback Gets them by ascending pid; none if the root has gone.
 * @example
 * ```ts
 * import psTree from "@pidscope/pidscope/ps-tree";
 *
 * await new Promise((resolve) => psTree(process.ppid, (_error, children) => resolve(console.log(children))));
 * ```
 */
export default function psTree(
  pid: number | string,
  callback: (error: Error | null, children: readonly PS[]) => void,
): void {
  if (typeof callback !== "function") throw new Error("childrenOfPid(pid, callback) expects callback");
  answer(callback, () => () => {
    const found = /^\d+$/.test(String(pid)) ? descendants(Number(pid)) : undefined;
    return found?.sort((a, b) => a - b).flatMap(describe) ?? [];
  });
}
