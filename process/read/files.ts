import { ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { OpenFile } from "../../platforms/types.ts";
import { checkPid } from "../checks.ts";

function unsupported(): never {
  throw new ProcessError("ENOTSUP", "files", null, `open files cannot be listed on ${platform().system}`);
}

/**
 * What a process has open: files, directories, pipes, sockets and devices. To learn who holds a file, use
 * `find({ file })`.
 *
 * @param pid The process.
 * @returns Plain objects, by ascending descriptor.
 * @throws {ProcessError} ESRCH if it has gone, EACCES if it is denied, ENOTSUP on the BSDs and illumos.
 * @example
 * ```ts
 * import { files } from "@pidscope/pidscope";
 *
 * for (const { fd, type, path, deleted } of files(process.pid)) console.log(fd, path ?? type, deleted);
 * ```
 */
export function files(pid: number): OpenFile[] {
  checkPid(pid);
  return (platform().files?.(pid) ?? unsupported()).sort((a, b) => a.fd - b.fd);
}

/** Returns a test of whether a process uses the file at `path`, or anything below it. */
export function holderTest(path: string): (pid: number) => boolean {
  return platform().holderTest?.(path) ?? unsupported();
}
