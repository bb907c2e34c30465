import { allocate, type Memory, POINTER_SIZE } from "../../ffi/memory.ts";
import { cString } from "../../ffi/strings.ts";
import { long } from "../../ffi/struct.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import { ProcessError } from "../error.ts";
import type { Unix } from "./libc.ts";

const VALUE = [/* oldp */ "buffer", /* oldlenp */ "buffer", /* newp */ "buffer", /* newlen */ "u64"] as const;

export const SYSCTL_SYMBOLS = {
  sysctl: { parameters: [/* name */ "buffer", /* namelen */ "u32", ...VALUE], result: "i32" },
  sysctlbyname: { parameters: [/* name */ "buffer", ...VALUE], result: "i32" },
} as const;

/** A value's numeric path, or its dotted name. OpenBSD knows no names. */
export type SysctlName = readonly number[] | string;

export const FAILED = -1;

const LENGTH = long(0);

/** The longest numeric path of any supported system, CTL_MAXNAME. */
const MAX_DEPTH = 24;

/** How often a value may outgrow its buffer. The spare room doubles each time. */
const GROWTH_ATTEMPTS = 8;
const FIRST_SPARE = 1 / 16;

/** Reads the kernel's variables on macOS and the BSDs. */
export class Sysctl {
  readonly #unix: Unix;
  readonly #c: Functions<typeof SYSCTL_SYMBOLS>;
  readonly #path = allocate(MAX_DEPTH * Int32Array.BYTES_PER_ELEMENT).bytes;
  readonly #numbers = new Int32Array(this.#path.buffer);
  readonly #length = allocate(POINTER_SIZE);

  constructor(unix: Unix) {
    this.#unix = unix;
    this.#c = bindAll(unix.library, SYSCTL_SYMBOLS, unix.abi.renames);
  }

  /** One call: the number of bytes written (or needed, if `into` is null), or FAILED with the cause in errno. */
  attempt(name: SysctlName, into: Uint8Array | null): number {
    const length = this.#length;
    LENGTH.set(length.view, into?.length ?? 0);
    if (typeof name !== "string") this.#numbers.set(name);
    const status = typeof name === "string"
      ? this.#c.sysctlbyname(cString(name), into, length.bytes, null, 0n)
      : this.#c.sysctl(this.#path, name.length, into, length.bytes, null, 0n);
    return status < 0 ? FAILED : LENGTH.get(length.view);
  }

  /** As `attempt`, but a failure throws. `pid` is for the error. */
  read(name: SysctlName, into: Uint8Array | null, pid: number | null): number {
    const length = this.attempt(name, into);
    if (length === FAILED) throw this.#unix.error("sysctl", pid);
    return length;
  }

  /** A value that is one C `int`. */
  integer(name: SysctlName): number {
    const { bytes, view } = allocate(Int32Array.BYTES_PER_ELEMENT);
    this.read(name, bytes, null);
    return view.getInt32(0, true);
  }

  /** A value of any size, in memory of its own, even if it grows between asking its size and reading it. */
  whole(name: SysctlName, pid: number | null): Memory {
    for (let tries = 0, spare = FIRST_SPARE; tries < GROWTH_ATTEMPTS; tries++, spare *= 2) {
      const { bytes } = allocate(Math.ceil(this.read(name, null, pid) * (1 + spare)) + 1);
      const length = this.attempt(name, bytes);
      if (length === FAILED) {
        const error = this.#unix.error("sysctl", pid);
        if (error.code !== "ENOMEM") throw error;
      } else if (length < bytes.length) {
        // Some values are cut short with no error, so only a buffer with room left is known to hold all of it.
        return { bytes: bytes.subarray(0, length), view: new DataView(bytes.buffer, 0, length) };
      }
    }
    throw new ProcessError("ENOMEM", "sysctl", pid, `the answer outgrew its buffer ${GROWTH_ATTEMPTS} times in a row`);
  }
}
