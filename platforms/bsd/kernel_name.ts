import { allocate } from "../../ffi/memory.ts";
import { decode, untilNul } from "../../ffi/strings.ts";
import { bindAll, openFirst } from "../../ffi/symbols.ts";
import type { Opener } from "../../ffi/types.ts";
import { SYSCTL_SYMBOLS } from "../unix/sysctl.ts";
import { BSD } from "./abi.ts";

/** FreeBSD's, and DragonFly's. */
const LIBC_NAMES = ["libc.so.7", "libc.so.8"];
const LONGEST_NAME = 256;

/** Node calls DragonFly `freebsd`, so where it says that, the kernel has to be asked. */
export function isDragonFly(open: Opener): boolean {
  const { sysctl } = bindAll(openFirst(open, LIBC_NAMES), SYSCTL_SYMBOLS);
  const name = new Uint8Array(Int32Array.of(BSD.CTL_KERN, BSD.KERN_OSTYPE).buffer);
  const { bytes } = allocate(LONGEST_NAME);
  const length = new Uint8Array(BigUint64Array.of(BigInt(bytes.length)).buffer);
  return sysctl(name, 2, bytes, length, null, 0n) === 0 && decode(untilNul(bytes)) === "DragonFly";
}
