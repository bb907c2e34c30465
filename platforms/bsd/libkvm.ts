/** libkvm. Its results lie in storage that its next call overwrites, so each is copied out at once. */

import { addressOf, allocate, copyOut, copyOutString, POINTER_SIZE, readPointer } from "../../ffi/memory.ts";
import { cString, decode, joinBlock, untilNul } from "../../ffi/strings.ts";
import { i32 } from "../../ffi/struct.ts";
import { bindAll, type Functions, openFirst } from "../../ffi/symbols.ts";
import type { Opener } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import type { Unix } from "../unix/libc.ts";
import { BSD, nlist } from "./abi.ts";
import type { Predicate, Row, Strings } from "./rows.ts";

const SYMBOLS = {
  kvm_openfiles: {
    parameters: [
      /* execfile */ "buffer",
      /* corefile */ "buffer",
      /* swapfile */ "buffer",
      /* flags */ "i32",
      /* errbuf */ "buffer",
    ],
    result: "u64",
  },
  kvm_close: { parameters: [/* kd */ "u64"], result: "i32" },
  kvm_geterr: { parameters: [/* kd */ "u64"], result: "u64" },
  kvm_getprocs: { parameters: [/* kd */ "u64", /* op */ "i32", /* arg */ "i32", /* cnt */ "buffer"], result: "u64" },
  kvm_getprocs_sized: {
    symbol: "kvm_getprocs",
    parameters: [/* kd */ "u64", /* op */ "i32", /* arg */ "i32", /* elemsize */ "u64", /* cnt */ "buffer"],
    result: "u64",
  },
  kvm_getlwps: {
    parameters: [/* kd */ "u64", /* pid */ "i32", /* paddr */ "u64", /* elemsize */ "u64", /* cnt */ "buffer"],
    result: "u64",
  },
  kvm_getargv: { parameters: [/* kd */ "u64", /* p */ "buffer", /* nchr */ "i32"], result: "u64" },
  kvm_getenvv: { parameters: [/* kd */ "u64", /* p */ "buffer", /* nchr */ "i32"], result: "u64" },
  kvm_nlist: { parameters: [/* kd */ "u64", /* nl */ "buffer"], result: "i32" },
  kvm_read: { parameters: [/* kd */ "u64", /* addr */ "u64", /* buf */ "buffer", /* nbytes */ "u64"], result: "i32" },
  kvm_write: { parameters: [/* kd */ "u64", /* addr */ "u64", /* buf */ "buffer", /* nbytes */ "u64"], result: "i32" },
} as const;

const LIBC_SYMBOLS = {
  strerror: { parameters: [/* errnum */ "i32"], result: "u64" },
  memset: { parameters: [/* b */ "u64", /* c */ "i32", /* len */ "u64"], result: "u64" },
} as const;

/** As a core file, it asks for processes alone, which takes no privilege. */
export const NO_MEMORY = "/dev/null";
const LIVE_MEMORY = "/dev/mem";

/** The arguments of `kvm_openfiles`. A file that is not given is the running system's. */
export interface KvmFiles {
  readonly execfile?: string;
  readonly corefile?: string;
  readonly swapfile?: string;
  readonly flags: number;
}

/** How one system's libkvm differs from the others. */
export interface LibkvmDialect {
  /** Its names, in the order to try them. */
  readonly names: readonly string[];
  /** The functions to call in the place of FreeBSD's. */
  readonly renames: Readonly<Record<string, string>>;
  /** The bytes in a row. */
  readonly rowSize: number;
  /** Whether `kvm_getprocs` is told the size of a row. */
  readonly takesRowSize: boolean;
  /** The `op` of each predicate that the kernel has. */
  readonly ops: Readonly<Partial<Record<Predicate, number>>> & { readonly all: number };
  /** Whether `kvm_getargv` reads a crash dump. NetBSD's would ask the running kernel about that pid instead. */
  readonly readsStringsOfDumps: boolean;
  /** Whether `kvm_nlist` fails unless kernel memory is open. */
  readonly needsMemoryForSymbols: boolean;
}

const COUNT = i32(0);
const NOT_COUNTED = -1;

/** How often the table may outgrow libkvm's buffer, in the versions that then give up. */
const GROWTH_ATTEMPTS = 8;

/** The failures that libkvm finds for itself, with no errno behind them. */
const OWN_FAILURES: readonly (readonly [RegExp, string])[] = [
  [/size mismatch|out of date|dead kernel|non-native|unsupported architecture/, "ENOTSUP"],
  [/out of memory/, "ENOMEM"],
  [/name too long/, "ENAMETOOLONG"],
];

export class Libkvm {
  readonly unix: Unix;
  readonly dialect: LibkvmDialect;
  readonly c: Functions<typeof SYMBOLS>;
  readonly libc: Functions<typeof LIBC_SYMBOLS>;
  readonly count = allocate(COUNT.size);
  readonly #noFilesFlag: number | undefined;
  readonly #errbuf = allocate(BSD._POSIX2_LINE_MAX).bytes;

  constructor(open: Opener, unix: Unix, dialect: LibkvmDialect, noFilesFlag: number | undefined) {
    this.#noFilesFlag = noFilesFlag;
    this.unix = unix;
    this.dialect = dialect;
    this.c = bindAll(openFirst(open, dialect.names), SYMBOLS, dialect.renames);
    this.libc = bindAll(unix.library, LIBC_SYMBOLS, unix.abi.renames);
  }

  open({ execfile, corefile, swapfile, flags }: KvmFiles): KvmHandle {
    const [exec, core, swap] = [execfile, corefile, swapfile].map((path) => path === undefined ? null : cString(path));
    const noFiles = corefile === NO_MEMORY ? this.#noFilesFlag : undefined;
    this.#errbuf[0] = 0;
    const kd = this.c.kvm_openfiles(exec, core, swap, (noFiles ?? flags) | 0, this.#errbuf);
    if (kd === 0n) throw this.error("kvm_openfiles", null, decode(untilNul(this.#errbuf)), "EINVAL");
    return new KvmHandle(this, kd, corefile === undefined || corefile === NO_MEMORY || corefile === LIVE_MEMORY);
  }

  /**
   * The error for one of libkvm's messages. errno may be left from an earlier call or overwritten by a later one, so
   * the code is that of the `strerror` text with which the message ends, if it does.
   */
  error(call: string, pid: number | null, message: string, otherwise: string): ProcessError {
    const errno = Object.values(this.unix.abi.errnos).find((number) =>
      message.endsWith(`: ${decode(copyOutString(this.libc.strerror(number)))}`)
    );
    const code = errno === undefined ? OWN_FAILURES.find(([text]) => text.test(message))?.[1] : this.unix.codeOf(errno);
    return new ProcessError(code ?? otherwise, this.dialect.renames[call] ?? call, pid, message || undefined);
  }
}

/** A `kvm_t`. No method may be called after `close`. */
export class KvmHandle {
  /** False for a crash dump. */
  readonly isLive: boolean;
  readonly #libkvm: Libkvm;
  readonly #kd: bigint;

  constructor(libkvm: Libkvm, kd: bigint, isLive: boolean) {
    this.isLive = isLive;
    this.#libkvm = libkvm;
    this.#kd = kd;
  }

  /** The functions, after wiping the last message: some failures write none, and would seem to repeat it. */
  #begin(): Functions<typeof SYMBOLS> {
    const { c, libc } = this.#libkvm;
    libc.memset(c.kvm_geterr(this.#kd), 0, 1n);
    return c;
  }

  #error(call: string, pid: number | null, otherwise: string): ProcessError {
    return this.#libkvm.error(call, pid, decode(copyOutString(this.#libkvm.c.kvm_geterr(this.#kd))), otherwise);
  }

  /** Copies of the structs that `list` returns, or undefined if it fails. */
  #structs(size: number, list: (count: Uint8Array) => bigint): Uint8Array[] | undefined {
    const { bytes, view } = this.#libkvm.count;
    COUNT.set(view, NOT_COUNTED);
    const address = list(bytes);
    const count = COUNT.get(view);
    // A dump that cannot be walked may give an address with no count, or a count of none with no address.
    if (address === 0n || count < 0) return undefined;
    const all = copyOut(address, count * size);
    return Array.from({ length: count }, (_, index) => all.subarray(index * size, (index + 1) * size));
  }

  processes(op: number, arg: number): Uint8Array[] {
    const { rowSize, takesRowSize } = this.#libkvm.dialect;
    for (let attempt = 1;; attempt++) {
      const structs = this.#structs(
        rowSize,
        (count) =>
          takesRowSize
            ? this.#begin().kvm_getprocs_sized(this.#kd, op, arg, BigInt(rowSize), count)
            : this.#begin().kvm_getprocs(this.#kd, op, arg, count),
      );
      if (structs !== undefined) return structs;
      const error = this.#error("kvm_getprocs", null, "EIO");
      // FreeBSD fails a query for a pid that nothing has, where the others find no row.
      if (error.code === "ESRCH") return [];
      if (error.code !== "ENOMEM" || attempt === GROWTH_ATTEMPTS) throw error;
    }
  }

  /** NetBSD's threads of one process: none if it has gone, or is in an exec. */
  lwps(pid: number, address: bigint, size: number): Uint8Array[] {
    const structs = this.#structs(
      size,
      (count) => this.#begin().kvm_getlwps(this.#kd, pid, address, BigInt(size), count),
    );
    if (structs !== undefined) return structs;
    const error = this.#error("kvm_getlwps", pid, "EIO");
    if (error.code === "ESRCH" || error.code === "EBUSY") return [];
    throw error;
  }

  /** A block of all the strings. libkvm is given no limit, since most versions apply it wrongly or not at all. */
  strings(row: Row, which: Strings): Uint8Array {
    const { unix } = this.#libkvm;
    const call = which === "arguments" ? "kvm_getargv" : "kvm_getenvv";
    const vector = this.#begin()[call](this.#kd, row.struct, 0);
    const errno = unix.errno();
    // NetBSD writes no message, but does keep errno.
    if (vector === 0n) throw this.#error(call, row.pid, this.isLive ? unix.codeOf(errno) : "EFAULT");
    const strings: Uint8Array[] = [];
    for (let at = vector, string; (string = readPointer(at)) !== 0n; at += BigInt(POINTER_SIZE)) {
      strings.push(copyOutString(string));
    }
    return joinBlock(strings);
  }

  /** The address of each symbol, or null. */
  symbols(names: readonly string[]): (bigint | null)[] {
    const { n_name, n_type, n_value } = nlist.fields;
    const encoded = names.map(cString);
    // The names follow the list and its empty last entry, in one allocation.
    let offset = (names.length + 1) * nlist.size;
    const list = allocate(encoded.reduce((size, name) => size + name.length, offset));
    const address = addressOf(list);
    for (const [index, name] of encoded.entries()) {
      n_name.set(list.view, address + BigInt(offset), index * nlist.size);
      list.bytes.set(name, offset);
      offset += name.length;
    }
    if (this.#begin().kvm_nlist(this.#kd, list.bytes) < 0) throw this.#error("kvm_nlist", null, "EINVAL");
    return names.map((_, index) => {
      const value = n_value.get(list.view, index * nlist.size);
      return value === 0n && n_type.get(list.view, index * nlist.size) === 0 ? null : value;
    });
  }

  /** Moves at least one byte between `bytes` and kernel memory, and returns how many. */
  transfer(call: "kvm_read" | "kvm_write", address: bigint, bytes: Uint8Array): number {
    const count = this.#begin()[call](this.#kd, address, bytes, BigInt(bytes.length));
    if (count <= 0) throw this.#error(call, null, "EFAULT");
    return count;
  }

  close(): void {
    this.#libkvm.c.kvm_close(this.#kd);
  }
}
