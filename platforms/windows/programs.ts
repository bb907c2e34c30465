/** Finds a child's program and directory. CreateProcessW would search the caller's PATH and cwd, and ignore PATHEXT. */

import { ProcessError } from "../error.ts";
import { WIN32 } from "./abi.ts";
import { fullPath, plainPath, unlimited } from "./naming.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

/** The endings that need no other program to open them, in the order of Windows' own PATHEXT. */
const RUNNABLE = [".com", ".exe", ".bat", ".cmd"];

/** Leaves room for the backslash and the NUL that Windows puts after a working directory. */
const LONGEST_PATH = WIN32.MAX_PATH - 2;

/** Where a child will run. */
export interface Surroundings {
  /** A full path. */
  readonly cwd: string;
  /** The value of one of its variables, by a name in upper case. */
  variable(name: string): string | undefined;
}

/** Whether a name has a folder or a drive, and so is not searched for. */
export function isPath(name: string): boolean {
  return /[\\/:]/.test(name);
}

/** The entries of a list such as PATH. Quotes protect a semicolon, and are no part of the entry. */
function splitList(list: string): string[] {
  return (list.match(/(?:"[^"]*"?|[^;"])+/g) ?? []).map((entry) => entry.replaceAll('"', "")).filter(Boolean);
}

/** The file names that a typed name may stand for, in the order in which to try them. */
function spellings(name: string, pathExt: string = RUNNABLE.join(";")): string[] {
  if (RUNNABLE.some((ending) => name.toLowerCase().endsWith(ending))) return [name];
  const listed = splitList(pathExt.toLowerCase()).filter((ending) => RUNNABLE.includes(ending));
  const completed = [...new Set([...listed, ".exe"])].map((ending) => name + ending);
  // A program may have any ending, but a file with none is a script for some other shell, as npm's is.
  return /\.[^\\/]*$/.test(name) ? [...completed, name] : completed;
}

function ownVariable(windows: Windows, name: string): string | undefined {
  const wide = wideString(name);
  return windows.textFrom((buffer, size) => windows.kernel32.GetEnvironmentVariableW(wide, buffer, size));
}

/** The working directories come last, so that a file left in one never takes the place of an installed program. */
function* folders(windows: Windows, { cwd, variable }: Surroundings): Generator<string> {
  yield* splitList(variable("PATH") ?? "");
  yield `${windows.ownProgram()}\\..`;
  yield windows.systemDirectory();
  yield windows.textFrom((buffer, size) => windows.kernel32.GetWindowsDirectoryW(buffer, size)) ??
    windows.systemDirectory();
  yield* splitList(ownVariable(windows, "PATH") ?? "");
  const optOut = "NODEFAULTCURRENTDIRECTORYINEXEPATH";
  if ((variable(optOut) ?? ownVariable(windows, optOut)) === undefined) yield* [cwd, fullPath(windows, ".")];
}

function pathFrom(windows: Windows, cwd: string, path: string): string {
  return fullPath(windows, /^(?:[\\/]|.:)/.test(path) ? path : `${cwd}\\${path}`);
}

function isFile(windows: Windows, path: string): boolean {
  // INVALID_FILE_ATTRIBUTES has every bit set.
  return (windows.kernel32.GetFileAttributesW(unlimited(path)) & WIN32.FILE_ATTRIBUTE_DIRECTORY) === 0;
}

/** The full path of the program that a name stands for, if there is one. */
export function findProgram(windows: Windows, name: string, surroundings: Surroundings): string | undefined {
  const names = name === "" ? [] : spellings(name, surroundings.variable("PATHEXT"));
  const firstFile = (prefix: string): string | undefined =>
    names.map((name) => pathFrom(windows, surroundings.cwd, prefix + name)).find((path) => isFile(windows, path));
  if (isPath(name)) return firstFile("");
  for (const folder of folders(windows, surroundings)) {
    const program = firstFile(`${folder}\\`);
    if (program !== undefined) return program;
  }
  return undefined;
}

/** A path that is too long to start a process with, by its short names if the volume keeps them. */
export function shortenedToFit(windows: Windows, path: string): string {
  if (path.length <= LONGEST_PATH) return path;
  const long = unlimited(path);
  return plainPath(windows.textFrom((buffer, size) => windows.kernel32.GetShortPathNameW(long, buffer, size)) ?? path);
}

/** A working directory as CreateProcessW needs it. An error names the directory, which that call's own would not. */
export function enterableDirectory(windows: Windows, typed: string): string {
  const subject = `cannot enter the directory ${JSON.stringify(typed)}`;
  const path = fullPath(windows, typed);
  const attributes = windows.kernel32.GetFileAttributesW(unlimited(path));
  if (attributes === WIN32.INVALID_FILE_ATTRIBUTES) {
    throw windows.error("chdir", null, windows.lastError(), subject);
  }
  if ((attributes & WIN32.FILE_ATTRIBUTE_DIRECTORY) === 0) {
    throw new ProcessError("ENOTDIR", "chdir", null, subject);
  }
  const fitting = shortenedToFit(windows, path);
  if (fitting.length <= LONGEST_PATH) return fitting;
  const reason = `${subject}: even by its short names it is longer than ${LONGEST_PATH} characters`;
  throw new ProcessError("ENAMETOOLONG", "chdir", null, reason);
}
