/** Processes as `ps` shows them, since that is where the originals get their answers. */

import { children, type Field, inspect, list, ProcessError, type ProcessFields } from "../../mod.ts";
import { system, wallTime } from "./host.ts";

export type Row<F extends Field> = Pick<ProcessFields, F | "pid">;

/** Linux keeps no more of a program's name. */
const LINUX_NAME_LENGTH = 15;

/**
 * The number that a value starts with, as in a pid file, or NaN. The originals use `parseInt`, to which "1e5" and
 * "1st" are pid 1.
 */
export function parsePid(value: unknown): number {
  return Number(/^\s*([-+]?\d+)(\s|$)/.exec(String(value))?.[1]);
}

export function hasCode(error: unknown, code: string): error is ProcessError {
  return error instanceof ProcessError && error.code === code;
}

/** The result of a call about one pid, or undefined if no process has that pid or ever could. */
export function unlessAbsent<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (hasCode(error, "ESRCH") || error instanceof RangeError) return undefined;
    throw error;
  }
}

export function lookUp<F extends Field>(pid: number, fields: readonly F[]): Row<F> | undefined {
  return unlessAbsent(() => inspect(pid, { fields }) as Row<F>);
}

/** Pid 0 is the parent of the first processes, even where the table does not have it. */
function descendantsOfZero(): number[] {
  const byParent = new Map<number | null, number[]>();
  for (const { pid, ppid } of list({ fields: ["ppid"] })) {
    if (byParent.get(ppid)?.push(pid) === undefined) byParent.set(ppid, [pid]);
  }
  const found = new Set([0]);
  for (const parent of found) byParent.get(parent)?.forEach((child) => found.add(child));
  return [...found].slice(1);
}

/** Generation by generation; undefined if the root has gone. */
export function descendants(root: number): number[] | undefined {
  return root === 0 ? descendantsOfZero() : unlessAbsent(() => children(root, { recursive: true }));
}

/** The `comm` column. */
export function shortName({ name, kernel }: Row<"name" | "kernel">): string {
  return (system() === "linux" && !kernel ? name?.slice(0, LINUX_NAME_LENGTH) : name) ?? "";
}

/** The `args` column, which has the name in brackets for a process without arguments. */
export function commandLine(row: Row<"cmdline" | "name" | "kernel" | "state">): string {
  const line = row.cmdline?.join(" ").replaceAll("\n", " ").trim();
  return line || `[${shortName(row)}]${row.state === "zombie" ? " <defunct>" : ""}`;
}

/** The program that a first argument names. A title may have put more there: `npm run dev`, `/usr/sbin/sshd -D`. */
export function programIn(firstArgument: string): string {
  return firstArgument.split(/^\.{0,2}\//.test(firstArgument) ? / [-/]/ : " ")[0];
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Milliseconds since it started. */
export function ageOf({ startTime }: Row<"startTime">): number {
  return startTime === null ? 0 : Math.max(0, wallTime() - startTime);
}

/** Percent of one core over its whole life. */
export function lifetimeCpu(row: Row<"startTime" | "cpuTime">): number {
  const age = ageOf(row);
  return age === 0 ? 0 : (row.cpuTime ?? 0) / age * 100;
}
