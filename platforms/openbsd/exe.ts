/**
 * OpenBSD does not keep the path of a program, only its file. So the path is guessed from how the program was started,
 * and a guess counts only if it leads to that very file.
 */

import { cString, escapeBytes, untilNul } from "../../ffi/strings.ts";
import type { Row } from "../bsd/rows.ts";
import type { Kernel } from "../bsd/kernel.ts";
import { unlessDenied } from "../error.ts";
import { CONSTANTS, kinfo_file, stat } from "./abi.ts";
import { filesOf } from "./files.ts";

/** `_PATH_DEFPATH`, and where the system keeps the programs that only other programs start. */
const USUAL_DIRECTORIES = "/usr/bin:/bin:/usr/sbin:/sbin:/usr/X11R6/bin:/usr/local/bin:/usr/local/sbin:/usr/libexec";

/** What is known of a process. The text comes from `escapeBytes`, since a path need not be UTF-8. */
interface Clues {
  readonly comm: string;
  readonly argv0: string;
  /** These two cost a call each, so they are asked for only if the name alone has not been enough. */
  cwd(): string | undefined;
  environment(): readonly string[];
}

/** The paths that the program may have, likeliest first. */
function* guesses({ comm, argv0, cwd, environment }: Clues): Generator<string> {
  if (argv0.startsWith("/")) yield argv0;
  const entries = environment();
  const variable = (name: string): string | undefined =>
    entries.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
  // PWD is where it was started, if it has moved since.
  const bases = [cwd(), variable("PWD")].filter((base) => base?.startsWith("/"));
  const absolute = (path: string): string[] => path.startsWith("/") ? [path] : bases.map((base) => `${base}/${path}`);

  // A login shell has a dash before its name, a title has the name before a colon, and a shell leaves the path in `_`.
  const names = [argv0, argv0.replace(/^-/, "").split(/[: ]/)[0], comm, variable("_") ?? ""];
  const directories = [...variable("PATH")?.split(":") ?? [], ...USUAL_DIRECTORIES.split(":"), "."];
  for (const name of new Set(names.filter((name) => name !== ""))) {
    if (name.includes("/")) yield* absolute(name);
    else for (const directory of directories) yield* absolute(`${directory || "."}/${name}`);
  }
}

/** The device and inode of the file that a process runs. */
function programFile(kernel: Kernel, pid: number): { device: number; inode: bigint } | undefined {
  const { fd_fd, va_fsid, va_fileid } = kinfo_file.fields;
  const file = filesOf(kernel, pid).find((file) => fd_fd.get(file) === CONSTANTS.KERN_FILE_TEXT);
  return file && { device: va_fsid.get(file), inode: va_fileid.get(file) };
}

/** Another user's directory and environment are hidden, but its program may still be found without them. */
function textIfAllowed(read: () => Uint8Array | null): string | undefined {
  const bytes = unlessDenied(read);
  return bytes ? escapeBytes(bytes) : undefined;
}

export function findExecutable(kernel: Kernel, row: Row): Uint8Array | null {
  const file = programFile(kernel, row.pid);
  if (file === undefined) return null;
  const clues: Clues = {
    comm: escapeBytes(row.comm),
    argv0: escapeBytes(untilNul(kernel.strings(row, "arguments"))),
    cwd: () => textIfAllowed(() => kernel.dialect.cwd(kernel, row)),
    environment: () => textIfAllowed(() => kernel.strings(row, "environment"))?.split("\0") ?? [],
  };
  const { bytes, view } = kernel.scratch;
  for (const guess of guesses(clues)) {
    const path = cString(guess);
    if (kernel.c.stat(path, bytes) !== 0) continue;
    if (stat.fields.st_dev.get(view) !== file.device || stat.fields.st_ino.get(view) !== file.inode) continue;
    return kernel.resolve(untilNul(path)) ?? null;
  }
  return null;
}
