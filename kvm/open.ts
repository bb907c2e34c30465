import { isBytes, ownBytes } from "../ffi/realms.ts";
import type { Strings } from "../platforms/bsd/rows.ts";
import { isBsd } from "../platforms/bsd/platform.ts";
import { ProcessError } from "../platforms/error.ts";
import { platform } from "../platforms/select.ts";
import { checkFlag, checkInteger, checkKeys, checkObject, checkPid, checkText, describe } from "../process/checks.ts";
import { Resource } from "../process/resource.ts";
import { bsdSource } from "./bsd.ts";
import { portableSource } from "./portable.ts";
import type { Found, Query, Source } from "./source.ts";
import { limitStrings, readString } from "./strings.ts";
import type { GetprocsOptions, Kvm, KvmOp, KvmOptions, KvmProcess } from "./types.ts";

const PREDICATES: Readonly<Record<KvmOp, Query["by"]>> = {
  all: "all",
  proc: "all",
  pid: "pid",
  pgrp: "pgid",
  session: "sid",
  tty: "tty",
  uid: "uid",
  ruid: "ruid",
};

const FILES = ["execfile", "corefile", "swapfile"] as const;
const MODES = ["r", "w", "rw"];
const LARGEST_UID = 2 ** 32 - 1;

/** libkvm counts bytes in an `int`. */
const LARGEST_COUNT = 2 ** 31 - 1;

function checkOptions(options: KvmOptions): KvmOptions {
  const { mode = "r", execfile, corefile, swapfile } = checkKeys("the options", options, [...FILES, "mode"]);
  if (!MODES.includes(mode)) throw new TypeError(`mode must be "r", "w" or "rw", not ${describe(mode)}`);
  for (const file of FILES) if (options[file] !== undefined) checkText(file, options[file]);
  return { mode, execfile, corefile, swapfile };
}

function checkValue(op: KvmOp, arg: unknown): number | string {
  if (op === "all" || op === "proc") {
    // A number is ignored, since C callers pass one. Anything else is most likely the options in the wrong position.
    if (arg === undefined || typeof arg === "number") return 0;
    throw new TypeError(`the op "${op}" takes no arg, and was given ${describe(arg)}`);
  }
  if (op === "uid" || op === "ruid") return checkInteger(op, arg, 0, LARGEST_UID);
  if (op !== "tty") return checkPid(arg, op);
  const terminal = checkText("tty", arg);
  return terminal.startsWith("/") ? terminal : `/dev/${terminal}`;
}

function checkQuery(op: KvmOp, arg: unknown, options: GetprocsOptions): Query {
  if (typeof op !== "string" || !Object.hasOwn(PREDICATES, op)) {
    throw new TypeError(`unknown op ${describe(op)}; the ops are ${Object.keys(PREDICATES).join(", ")}`);
  }
  const threads = checkFlag("threads", checkKeys("the options", options, ["threads"]).threads);
  return { by: PREDICATES[op], value: checkValue(op, arg), threads: threads || op === "all" };
}

function checkAddress(addr: unknown): bigint {
  if (typeof addr !== "bigint") throw new TypeError(`addr must be a bigint, not ${describe(addr)}`);
  if (addr !== BigInt.asUintN(64, addr)) throw new RangeError(`addr must be from 0 to 2 ** 64 - 1, not ${addr}`);
  return addr;
}

function checkNames<Name extends string>(names: readonly Name[]): Name[] {
  if (!Array.isArray(names)) throw new TypeError(`names must be an array, not ${describe(names)}`);
  return [...new Set(names)].map((name) => checkText("a symbol's name", name) as Name);
}

/**
 * Opens the running kernel or a crash dump, as kvm_openfiles(3) does.
 *
 * With no options it needs no privilege: kernel memory, which does, is opened by the first call that uses it.
 *
 * @param options The files, and whether to allow writing.
 * @returns The open kernel. Dispose of it, since it may keep descriptors open.
 * @throws {ProcessError} If a file cannot be opened or understood. ENOTSUP for a file or for writing on a system that
 * is not a BSD.
 * @throws {TypeError} If an option is unknown or has the wrong type.
 * @example
 * ```ts
 * import { openKvm } from "@pidscope/pidscope/kvm";
 *
 * using kvm = openKvm();
 * console.log(kvm.getprocs("uid", 0).length, "processes of root");
 * ```
 */
export function openKvm(options: KvmOptions = {}): Kvm {
  const checked = checkOptions(options);
  const system = platform();
  const source = new Resource<Source>(
    "kvm descriptor",
    null,
    isBsd(system) ? bsdSource(system.kernel, checked) : portableSource(system, checked),
  );
  const origins = new WeakMap<object, Found>();
  const close = (): void => source.close();

  function strings(proc: Pick<KvmProcess, "pid">, nchr: number, which: Strings): string[] {
    const pid = checkPid(checkObject("proc", proc).pid);
    checkInteger("nchr", nchr, 0, LARGEST_COUNT);
    const opened = source.get();
    const found = origins.get(proc) ?? opened.find({ by: "pid", value: pid, threads: false }).at(0);
    if (found === undefined) throw new ProcessError("ESRCH", "kvm_getprocs", pid);
    return limitStrings(found.strings(which), nchr);
  }

  function read(addr: bigint, n: number): Uint8Array {
    checkAddress(addr);
    checkInteger("n", n, 0, LARGEST_COUNT);
    const handle = source.get().handleFor("kvm_read");
    const bytes = new Uint8Array(n);
    const count = n === 0 ? 0 : handle.transfer("kvm_read", addr, bytes);
    return count === n ? bytes : bytes.slice(0, count);
  }

  return {
    getprocs(op, arg, options = {}): KvmProcess[] {
      const query = checkQuery(op, arg, options);
      const found = source.get().find(query);
      for (const one of found) origins.set(one.record, one);
      return found.map((one) => one.record).sort((a, b) => a.pid - b.pid || (a.tid ?? 0) - (b.tid ?? 0));
    },
    getargv: (proc, nchr = 0) => strings(proc, nchr, "arguments"),
    getenvv: (proc, nchr = 0) => strings(proc, nchr, "environment"),
    nlist<Name extends string>(names: readonly Name[]): Record<Name, bigint | null> {
      const unique = checkNames(names);
      const addresses = source.get().handleFor("kvm_nlist").symbols(unique);
      const symbols: Record<Name, bigint | null> = Object.create(null);
      for (const [index, name] of unique.entries()) symbols[name] = addresses[index];
      return symbols;
    },
    read,
    readstr: (addr) => readString(read, checkAddress(addr)),
    write(addr, bytes): number {
      checkAddress(addr);
      if (!isBytes(bytes)) throw new TypeError(`bytes must be a Uint8Array, not ${describe(bytes)}`);
      checkInteger("the number of bytes", bytes.length, 0, LARGEST_COUNT);
      const handle = source.get().handleFor("kvm_write");
      return bytes.length === 0 ? 0 : handle.transfer("kvm_write", addr, ownBytes(bytes));
    },
    close,
    [Symbol.dispose]: close,
  };
}
