/**
 * A drop-in replacement for the package find-process.
 *
 * @module
 */

import { scan } from "../mod.ts";
import { isWindows, nextTurn, ownPid, system } from "./shared/host.ts";
import { listeners } from "./shared/listeners.ts";
import { baseName, commandLine, lookUp, programIn, type Row, unlessAbsent } from "./shared/processes.ts";

/** A process. */
export interface ProcessInfo {
  /** The process id. */
  pid: number;
  /** The parent's pid. */
  ppid: number;
  /** The effective user id; not on Windows. */
  uid?: number;
  /** The effective group id; not on Windows. */
  gid?: number;
  /** The base name of `bin`; on macOS, that of the application around it. */
  name: string;
  /** The program, as its first argument names it; on Windows, the executable. */
  bin?: string;
  /** The arguments, with one space between words. */
  cmd: string;
}

/** Says how a name must match. */
export interface FindConfig {
  /** The value, if it is a string, must be the whole `name`. */
  strict?: boolean;
  /** Leaves the caller out of a search by name. */
  skipSelf?: boolean;
  /** Has no effect, since no program is run. */
  logLevel?: "error" | "warn" | "info" | "debug";
  /** Has no effect. */
  verbose?: boolean;
  /** Has no effect. */
  debug?: boolean;
}

/** What a value is. */
export type FindMethod = "port" | "pid" | "name";

const UNIX_FIELDS = ["ppid", "uid", "gid", "name", "cmdline", "kernel", "state"] as const;
const WINDOWS_FIELDS = ["ppid", "name", "exe", "cmdline"] as const;

type Read = typeof UNIX_FIELDS[number] | typeof WINDOWS_FIELDS[number];

function fields(): readonly Read[] {
  return isWindows() ? WINDOWS_FIELDS : UNIX_FIELDS;
}

function describe(row: Row<Read>): ProcessInfo {
  const [pid, ppid] = [row.pid, row.ppid ?? 0];
  if (isWindows()) {
    const cmd = row.cmdline?.map((word) => /^$|\s/.test(word) ? `"${word}"` : word).join(" ") ?? "";
    return { pid, ppid, bin: row.exe ?? "", name: row.name ?? "", cmd };
  }
  const cmd = commandLine(row).replace(/\s+/g, " ");
  const bin = programIn(row.cmdline?.[0] || cmd);
  const name = baseName(system() === "darwin" ? bin.split(".app/")[0] : bin);
  return { pid, ppid, uid: row.uid ?? undefined, gid: row.gid ?? undefined, name, bin, cmd };
}

function byPid(pid: number | null | undefined): ProcessInfo[] {
  const row = typeof pid === "number" ? lookUp(pid, fields()) : undefined;
  return row === undefined ? [] : [describe(row)];
}

function nameTest(value: string | number | RegExp, isStrict: boolean): (found: ProcessInfo) => boolean {
  if (isStrict && typeof value === "string" && value !== "") {
    return ({ name }) => name === value || (isWindows() && name === `${value}.exe`);
  }
  const pattern = new RegExp(value as string);
  return ({ cmd, name }) => (cmd || name).search(pattern) !== -1;
}

async function byName(value: string | number | RegExp, { strict, skipSelf }: FindConfig): Promise<ProcessInfo[]> {
  // The original gives every process for a name that is missing, and its callers kill what they get.
  if (!value && value !== "") throw new TypeError(`name must be a string or a RegExp, not ${value}`);
  const matches = nameTest(value, Boolean(strict));
  const found: ProcessInfo[] = [];
  // On Unix the arguments alone rule most processes out, so the other fields are read only for the rest.
  for await (const row of scan({ fields: isWindows() ? fields() : ["cmdline"] })) {
    if (skipSelf && row.pid === ownPid()) continue;
    if (isWindows()) found.push(...[describe(row)].filter(matches));
    else if (!row.cmdline?.[0] || matches(describe(row))) found.push(...byPid(row.pid).filter(matches));
  }
  return found;
}

/**
 * Finds processes by pid, by a port that they listen on, or by a case-sensitive pattern over their command lines.
 *
 * @param by What `value` is.
 * @param value The pid, the port or the pattern.
 * @param options `true` is short for `{ strict: true }`.
 * @returns The matches; at most one for a pid or a port.
 * @example
 * ```ts
 * import find from "@pidscope/pidscope/find-process";
 *
 * console.log(await find("pid", process.pid), await find("port", 8080));
 * ```
 */
export default async function find(
  by: FindMethod,
  value: string | number | RegExp,
  options?: FindConfig | boolean,
): Promise<ProcessInfo[]> {
  if (!["port", "pid", "name"].includes(by)) throw new Error(`do not support find by "${by}"`);
  if (by !== "name" && !/^\d+$/.test(String(value))) throw new Error(`${by} must be a number`);
  await nextTurn();
  if (by === "name") return await byName(value, typeof options === "boolean" ? { strict: options } : options ?? {});
  if (by === "pid") return byPid(Number(value));
  return byPid(unlessAbsent(() => listeners({ port: Number(value) }))?.find(({ pid }) => pid !== null)?.pid);
}
