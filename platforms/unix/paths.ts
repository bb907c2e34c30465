/** Paths as a child will see them, from its own directory. */

import { cString } from "../../ffi/strings.ts";
import { ProcessError } from "../error.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import { realPath } from "./naming.ts";

function can(unix: Unix, path: string, mode: number): boolean {
  return unix.libc.access(cString(path), mode) === 0;
}

/** As `realPath`, but undefined also for a path that is not UTF-8, whose text would name another file. */
export function exactRealPath(unix: Unix, path: string): string | undefined {
  const real = realPath(unix, path);
  return real?.includes("\ufffd") ? undefined : real;
}

/** Names the directory in the error, which posix_spawn's own ENOENT would not. */
export function requireDirectory(unix: Unix, path: string): void {
  if (can(unix, `${path}/.`, POSIX.X_OK)) return;
  throw unix.error("chdir", null, unix.errno(), `cannot enter the directory ${JSON.stringify(path)}`);
}

/** What a shell sets PWD to: the value that it is given, if that leads to its directory. */
export function shellsDirectory(unix: Unix, cwd: string | undefined, given: string | undefined): string | undefined {
  const real = exactRealPath(unix, cwd ?? ".");
  return given !== real && given?.startsWith("/") && exactRealPath(unix, given) === real ? given : real;
}

/** Where to look for a child that has no PATH. */
function defaultPath({ abi: { shell } }: Unix): string {
  return `/usr/local/bin:/usr/bin:${shell.slice(0, shell.lastIndexOf("/"))}`;
}

/** The file that a child in `cwd` would run for this name, or else the reason why there is none. */
export function findProgram(unix: Unix, name: string, path?: string, cwd = "."): string | ProcessError {
  const isPath = name.includes("/");
  let failure = { code: "ENOENT", reason: isPath ? "no such file" : "not found in PATH" };
  for (const folder of isPath ? [""] : (path ?? defaultPath(unix)).split(":")) {
    const file = folder === "" ? name : `${folder}/${name}`;
    const fromHere = file.startsWith("/") ? file : `${cwd}/${file}`;
    if (!can(unix, fromHere, POSIX.F_OK)) {
      const code = unix.codeOf(unix.errno());
      if (isPath && code !== "ENOENT") failure = { code, reason: "its path cannot be followed" };
    } else if (can(unix, fromHere, POSIX.X_OK) && !can(unix, `${fromHere}/.`, POSIX.F_OK)) {
      return file;
    } else {
      failure = { code: "EACCES", reason: `${isPath ? "it" : JSON.stringify(file)} is not an executable file` };
    }
  }
  return new ProcessError(failure.code, "posix_spawn", null, `cannot run ${JSON.stringify(name)}: ${failure.reason}`);
}
