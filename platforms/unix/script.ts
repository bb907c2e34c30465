/** macOS and the BSDs name a script's process after its interpreter, so the script is looked for in its arguments. */

import { allocate } from "../../ffi/memory.ts";
import { cString, decode, decodeBlock } from "../../ffi/strings.ts";
import type { Reader } from "../platform.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";

/** The interpreter and its options come before the script. */
const MOST_WORDS = 4;
const LONGEST_LINE = 512;

/** The words of an executable file's `#!` line. */
function interpreterOf({ libc, abi: { constants } }: Unix, path: string): string[] | undefined {
  // This also keeps it from opening pipes and devices, which others would notice.
  if (libc.access(cString(path), POSIX.X_OK) !== 0) return undefined;
  const fd = libc.open(cString(path), POSIX.O_RDONLY | constants.O_NONBLOCK | constants.O_CLOEXEC);
  if (fd < 0) return undefined;
  const { bytes } = allocate(LONGEST_LINE);
  const length = libc.pread(fd, bytes, BigInt(bytes.length), 0n);
  libc.close(fd);
  return /^#!(.*)/.exec(decode(bytes.subarray(0, Math.max(0, length))))?.[1].trim().split(/\s+/);
}

/** As `Reader.script`: the argument that is a file whose `#!` line is exactly the arguments before it. */
export function scriptOf(unix: Unix, reader: Reader): string | null {
  const argv = decodeBlock(reader.cmdline()).slice(0, MOST_WORDS + 1);
  for (let index = 1; index < argv.length; index++) {
    const base = argv[index].startsWith("/") ? "" : reader.cwd();
    if (base === null) continue;
    const path = base === "" ? argv[index] : `${decode(base)}/${argv[index]}`;
    // Some kernels split the line's options, and others pass them as one argument.
    const before = argv.slice(0, index).join(" ").replace(/\s+/g, " ");
    if (interpreterOf(unix, path)?.join(" ") === before) return path;
  }
  return null;
}
