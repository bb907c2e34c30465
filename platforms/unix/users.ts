import { allocate, copyOutString, POINTER_SIZE } from "../../ffi/memory.ts";
import { decode } from "../../ffi/strings.ts";
import type { Unix } from "./libc.ts";

const FIRST_BUFFER_SIZE = 1024;
const LAST_BUFFER_SIZE = 1024 * 1024;

function lookUp(unix: Unix, uid: number): string | undefined {
  const { passwd, errnos } = unix.abi;
  const entry = allocate(passwd.size);
  const result = allocate(POINTER_SIZE);
  for (let size = FIRST_BUFFER_SIZE; size <= LAST_BUFFER_SIZE; size *= 4) {
    const strings = allocate(size);
    const status = unix.libc.getpwuid_r(uid, entry.bytes, strings.bytes, BigInt(size), result.bytes);
    if (status === errnos.ERANGE || status === errnos.EINTR) continue;
    if (status !== 0 || result.view.getBigUint64(0, true) === 0n) return undefined;
    const name = decode(copyOutString(passwd.fields.pw_name.get(entry.view)));
    // The name points into `strings`. This use keeps that from being garbage-collected before the copy.
    strings.bytes.fill(0);
    return name;
  }
  return undefined;
}

/** Names users as `ps` does, by the id itself if there is no name. It remembers them, so make one for each table. */
export function userNames(unix: Unix): (uid: number) => string {
  let known: Map<number, string> | undefined;
  return (uid) => {
    known ??= new Map();
    const name = known.get(uid) ?? lookUp(unix, uid) ?? String(uid);
    known.set(uid, name);
    return name;
  };
}
