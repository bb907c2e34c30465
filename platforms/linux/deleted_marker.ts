import { allocate } from "../../ffi/memory.ts";
import { joinBlock } from "../../ffi/strings.ts";
import { DELETED, stat } from "./abi.ts";
import type { Procfs } from "./procfs.ts";

function endsWithMarker(path: Uint8Array, length: number): boolean {
  for (let back = 1; back <= DELETED.length; back++) {
    if (path[length - back] !== DELETED.charCodeAt(DELETED.length - back)) return false;
  }
  return true;
}

/** The target of `link`, which has just been read, without the marker that the kernel adds to a deleted file's path. */
export function withoutDeletedMarker(procfs: Procfs, pid: number, link: string, length: number): Uint8Array {
  const path = procfs.scratch.subarray(0, length);
  if (length <= DELETED.length || !endsWithMarker(path, length)) return path;

  // A file can really be named like that.
  const actual = allocate(stat.size);
  const named = allocate(stat.size);
  const isItsName = procfs.statPath(joinBlock([path]), named) && procfs.stat(pid, link, actual) &&
    [stat.fields.st_dev, stat.fields.st_ino].every((field) => field.get(actual.view) === field.get(named.view));
  return isItsName ? path : path.subarray(0, length - DELETED.length);
}
