import { ownPid } from "../../ffi/host.ts";
import { cString, decode, untilNul } from "../../ffi/strings.ts";
import { ProcessError } from "../error.ts";
import type { Naming, Platform } from "../platform.ts";
import { unlessUnreadable } from "../unreadable.ts";
import type { Unix } from "./libc.ts";

/** The largest PATH_MAX of the supported systems. */
const PATH_CAPACITY = 4096;

/** The absolute path with links resolved, or undefined if it does not exist or cannot be reached. */
export function realPath(unix: Unix, path: string): string | undefined {
  const resolved = new Uint8Array(PATH_CAPACITY);
  return unix.libc.realpath(cString(path), resolved) === 0n ? undefined : decode(untilNul(resolved));
}

type Source = Pick<Platform, "read">;

function recordedDirectory(system: Source): string | undefined {
  const reader = system.read(ownPid(), new Set(["cwd"]));
  try {
    const path = unlessUnreadable(() => reader.cwd(), reader);
    return path === null ? undefined : decode(path);
  } finally {
    reader.close();
  }
}

/** The working directory, or if that has been deleted, the path that it had. */
function ownDirectory(unix: Unix, system: Source | undefined): string {
  const path = realPath(unix, ".") ?? (system && recordedDirectory(system));
  if (path?.startsWith("/")) return path;
  throw new ProcessError(
    "ENOENT",
    "realpath",
    null,
    "the working directory has no path any more; give an absolute one",
  );
}

/** Resolves as much as exists, so that the path of something deleted still matches. */
function canonical(unix: Unix, system: Source | undefined, path: string): string {
  let current = path.startsWith("/") ? "/" : ownDirectory(unix, system);
  for (const part of path.split("/")) {
    if (part === "" || part === ".") continue;
    const next = part === ".." ? current.slice(0, current.lastIndexOf("/")) || "/" : `${current}/${part}`;
    current = realPath(unix, next) ?? next.replace("//", "/");
  }
  return current;
}

export function unixNaming(unix: Unix, system?: Source): Naming {
  return {
    separator: "/",
    fold: (text) => text,
    canonical: (path) => realPath(unix, path) ?? canonical(unix, system, path),
    programSuffixes: [],
  };
}
