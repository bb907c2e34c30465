/** Where the daemon's socket is, and what may be removed to make room for it. */

import { ProcessError } from "../platforms/error.ts";
import type { Datagrams } from "../platforms/unix/datagram.ts";
import { ownEnvironment } from "../process/spawn/spawn.ts";

const SOCKET_NAME = "pid2path.dg";
const PRIVATE_DIRECTORY = 0o700;
const WRITABLE_BY_OTHERS = 0o022;

/**
 * In the user's runtime directory, or where there is none, in a directory of the user's under /tmp.
 *
 * Whoever can write to the directory can answer in the daemon's place, so it must be the user's alone.
 */
export function defaultSocket({ files }: Datagrams, create: boolean): string {
  const isPrivate = (path: string): boolean => {
    const status = files.status(path);
    return status?.kind === "directory" && status.owner === files.user && (status.mode & WRITABLE_BY_OTHERS) === 0;
  };
  // After `su`, the variable may still name another user's directory.
  const runtime = ownEnvironment().XDG_RUNTIME_DIR?.replace(/\/+$/, "");
  if (runtime?.startsWith("/") && isPrivate(runtime)) return `${runtime}/${SOCKET_NAME}`;

  const fallback = `/tmp/pidscope-${files.user}`;
  if (create) files.makeDirectory(fallback, PRIVATE_DIRECTORY);
  if (files.status(fallback) === undefined || isPrivate(fallback)) return `${fallback}/${SOCKET_NAME}`;
  throw new ProcessError("EACCES", "lstat", null, `${fallback} is not a directory that only this user can write to`);
}

/** Removes a socket that nothing listens on, and throws if anything else is at the path. */
export function clearDeadSocket(datagrams: Datagrams, path: string): void {
  const status = datagrams.files.status(path);
  if (status === undefined) return;
  if (status.kind !== "socket") throw new ProcessError("EEXIST", "bind", null, `${path} exists and is not a socket`);
  if (datagrams.isAbandoned(path)) return datagrams.files.removeIfSame(path, status.inode);
  throw new ProcessError("EADDRINUSE", "bind", null, `${path} is in use, or another user's`);
}
