/** Facts about one process. */

import { decodeBlock, splitBlock } from "../../ffi/strings.ts";
import { hasCode } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { wanting, withReader } from "./readers.ts";
import { checkFlag, checkKeys, checkPid, checkText } from "../checks.ts";
import {
  decodePath,
  type FieldOptions,
  INSPECT_FIELDS,
  type InspectField,
  nameEnd,
  parseEnvironment,
  type ProcessInfo,
  Selection,
} from "./fields.ts";

/** Asks for text, which is the default. Bytes that are not UTF-8 become U+FFFD. */
export interface TextOptions {
  /** False, or left out. */
  raw?: false;
}

/** Asks for the exact bytes. They belong to the result: no later call changes them. */
export interface RawOptions {
  /** True. */
  raw: true;
}

const PPID = wanting("ppid");
const NAME = wanting("name");
const STATE = wanting("state");
const EXE = wanting("exe");
const CWD = wanting("cwd");
const CMDLINE = wanting("cmdline");
const ENVIRON = wanting("environ");

function isRaw(options: { raw?: boolean } | undefined): boolean {
  return options !== undefined && checkFlag("raw", checkKeys("the options", options, ["raw"]).raw);
}

function copyPath(path: Uint8Array | null): Uint8Array | null {
  return path?.slice() ?? null;
}

/**
 * Whether a pid is in the process table. True for a zombie, false for a thread id.
 *
 * @param pid The process id.
 * @returns Whether there is such a process.
 * @throws {TypeError | RangeError} If `pid` is not an integer in the system's range.
 * @example
 * ```ts
 * import { exists } from "@pidscope/pidscope";
 *
 * console.log(exists(process.pid)); // true
 * ```
 */
export function exists(pid: number): boolean {
  checkPid(pid);
  return platform().exists(pid);
}

/**
 * Whether a process exists and has not finished. False for a zombie.
 *
 * @param pid The process id.
 * @returns Whether it is alive. A process that exists but is hidden from this user counts as alive.
 * @throws {TypeError | RangeError} If `pid` is not an integer in the system's range.
 * @example
 * ```ts
 * import { isAlive } from "@pidscope/pidscope";
 *
 * console.log(isAlive(process.pid)); // true
 * ```
 */
export function isAlive(pid: number): boolean {
  try {
    checkPid(pid);
    return platform().isAlive?.(pid) ?? withReader(pid, STATE, (reader) => reader.state() !== "zombie");
  } catch (error) {
    if (hasCode(error, "ESRCH")) return false;
    if (hasCode(error, "EACCES")) return true;
    throw error;
  }
}

/**
 * The pid of a process's parent.
 *
 * @param pid The process id.
 * @returns The parent's pid, or 0 if it has no parent.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is hidden.
 * @example
 * ```ts
 * import { ppid } from "@pidscope/pidscope";
 *
 * console.log(ppid(process.pid));
 * ```
 */
export function ppid(pid: number): number {
  return withReader(checkPid(pid), PPID, (reader) => reader.ppid());
}

/**
 * The name that `ps` shows, completed where the kernel cut it short.
 *
 * @param pid The process id.
 * @returns The name.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is hidden.
 * @example
 * ```ts
 * import { name } from "@pidscope/pidscope";
 *
 * console.log(name(process.pid));
 * ```
 */
export function name(pid: number): string {
  return withReader(checkPid(pid), NAME, (reader) => {
    const whole = reader.name();
    reader.confirm();
    return whole;
  });
}

/**
 * The absolute path of a process's executable, links resolved. If the file was deleted, the path that it had.
 *
 * @param pid The process id.
 * @param options `{ raw: true }` for bytes.
 * @returns The path, or null where there is none, as for a kernel thread or a zombie.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { exe } from "@pidscope/pidscope";
 *
 * console.log(exe(process.pid));
 * ```
 */
export function exe(pid: number, options?: TextOptions): string | null;
/** The path of a process's executable, as bytes. */
export function exe(pid: number, options: RawOptions): Uint8Array | null;
export function exe(pid: number, options?: TextOptions | RawOptions): string | Uint8Array | null {
  return (isRaw(options) ? copyPath : decodePath)(withReader(checkPid(pid), EXE, (reader) => reader.exe()));
}

/**
 * A process's working directory. If it was deleted, the path that it had.
 *
 * @param pid The process id.
 * @param options `{ raw: true }` for bytes.
 * @returns The path, or null where there is none, as for a zombie.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { cwd } from "@pidscope/pidscope";
 *
 * console.log(cwd(process.pid));
 * ```
 */
export function cwd(pid: number, options?: TextOptions): string | null;
/** A process's working directory, as bytes. */
export function cwd(pid: number, options: RawOptions): Uint8Array | null;
export function cwd(pid: number, options?: TextOptions | RawOptions): string | Uint8Array | null {
  return (isRaw(options) ? copyPath : decodePath)(withReader(checkPid(pid), CWD, (reader) => reader.cwd()));
}

/**
 * A process's exact arguments, empty ones included.
 *
 * @param pid The process id.
 * @param options `{ raw: true }` for bytes.
 * @returns The arguments, starting with the program's own name; none for a kernel thread or a zombie.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { cmdline } from "@pidscope/pidscope";
 *
 * const [program, ...args] = cmdline(process.pid);
 * console.log(program, args.length);
 * ```
 */
export function cmdline(pid: number, options?: TextOptions): string[];
/** A process's arguments, as views of one buffer. */
export function cmdline(pid: number, options: RawOptions): Uint8Array[];
export function cmdline(pid: number, options?: TextOptions | RawOptions): string[] | Uint8Array[] {
  const raw = isRaw(options);
  const block = withReader(checkPid(pid), CMDLINE, (reader) => reader.cmdline());
  return raw ? splitBlock(block.slice()) : decodeBlock(block);
}

/**
 * A process's environment. On Unix that is the one it started with, whatever it has set since.
 *
 * @param pid The process id.
 * @param options `{ raw: true }` for bytes.
 * @returns An object with no prototype. Of two equal names the first wins; an entry with no `=` is left out.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { environ } from "@pidscope/pidscope";
 *
 * console.log("PATH" in environ(process.pid));
 * ```
 */
export function environ(pid: number, options?: TextOptions): Record<string, string>;
/** Every entry of a process's environment, in order, as views of one buffer. */
export function environ(pid: number, options: RawOptions): Uint8Array[];
export function environ(pid: number, options?: TextOptions | RawOptions): Record<string, string> | Uint8Array[] {
  const raw = isRaw(options);
  const block = withReader(checkPid(pid), ENVIRON, (reader) => reader.environ());
  return raw ? splitBlock(block.slice()) : parseEnvironment(block);
}

/** The value of the first entry with that name, as the system compares names. */
export function lookUpVariable(entries: readonly string[], name: string): string | undefined {
  const { fold } = platform().naming;
  const sought = fold(name);
  const found = entries.find((entry) => nameEnd(entry) === name.length && fold(entry.slice(0, name.length)) === sought);
  return found?.slice(name.length + 1);
}

/**
 * One variable of a process's environment. Letter case is ignored on Windows.
 *
 * @param pid The process id.
 * @param name The variable's name.
 * @returns Its value, or undefined if it is not set.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { getenv } from "@pidscope/pidscope";
 *
 * console.log(getenv(process.pid, "LANG") ?? "not set");
 * ```
 */
export function getenv(pid: number, name: string): string | undefined {
  checkText("name", name);
  return lookUpVariable(withReader(checkPid(pid), ENVIRON, (reader) => decodeBlock(reader.environ())), name);
}

/**
 * Several fields of one process. One that is denied or unsupported is null.
 *
 * @param pid The process id.
 * @param options The fields to read; by default those of {@link InspectField}.
 * @returns A plain object.
 * @throws {ProcessError} ESRCH if it has gone.
 * @throws {TypeError} If a field is unknown.
 * @example
 * ```ts
 * import { inspect } from "@pidscope/pidscope";
 *
 * const { user, rss } = inspect(process.pid, { fields: ["user", "rss"] });
 * console.log(user, rss);
 * ```
 */
export function inspect<F extends Field = InspectField>(pid: number, options: FieldOptions<F> = {}): ProcessInfo<F> {
  const selection = new Selection<F>(checkKeys("the options", options, ["fields"]).fields ?? INSPECT_FIELDS);
  return withReader(checkPid(pid), selection.wanted, (reader) => selection.read(reader));
}
