import { decode } from "../ffi/strings.ts";
import { BSD } from "../platforms/bsd/abi.ts";
import type { Strings } from "../platforms/bsd/rows.ts";
import { type Kernel, PROCESSES_ONLY, type Sighting } from "../platforms/bsd/kernel.ts";
import { type KvmHandle, NO_MEMORY } from "../platforms/bsd/libkvm.ts";
import { BsdReader, NO_STRINGS, rememberedNames } from "../platforms/bsd/reader.ts";
import { ProcessError, unlessGone } from "../platforms/error.ts";
import { type Found, type Query, recordOf, type Source } from "./source.ts";
import type { KvmOptions } from "./types.ts";

/** Only OpenBSD's libkvm takes O_WRONLY, so `handleFor` is what refuses a read in the mode "w". */
const FLAGS = { r: BSD.O_RDONLY, w: BSD.O_RDWR, rw: BSD.O_RDWR } as const;

function liveStrings(kernel: Kernel, handle: KvmHandle, row: Sighting, which: Strings): Uint8Array {
  const block = kernel.ask(row, NO_STRINGS, () => {
    try {
      return handle.strings(row, which);
    } catch (error) {
      // Where NULL may also mean "none" or "too many", the kernel has to say which.
      if (kernel.dialect.strings === undefined) throw error;
      return kernel.strings(row, which).slice();
    }
  });
  kernel.require(row.pid, row);
  return block;
}

function dumpedStrings(kernel: Kernel, handle: KvmHandle, row: Sighting, which: Strings): Uint8Array {
  if (!kernel.dialect.libkvm.readsStringsOfDumps) {
    const call = which === "arguments" ? "kvm_getargv" : "kvm_getenvv";
    throw new ProcessError("ENOTSUP", call, row.pid, "this libkvm cannot read user space from a dead kernel");
  }
  return row.kernel || row.isExiting ? NO_STRINGS : handle.strings(row, which);
}

function find(kernel: Kernel, handle: KvmHandle, query: Query): Found[] {
  const { by, value, threads } = query;
  // A terminal is known here by its name, which the kernel cannot select by.
  const rows = kernel.select(by === "tty" ? { by: "all", value: 0, threads } : { by, value: +value, threads }, handle);
  const names = rememberedNames(kernel);
  const stringsOf = handle.isLive ? liveStrings : dumpedStrings;
  return rows.flatMap((row) => {
    const reader = new BsdReader(kernel, row, names);
    // Completing the name would ask the running system about a pid of the dump's.
    if (!handle.isLive) reader.name = () => decode(row.comm);
    const record = unlessGone(() => recordOf(reader, query, row.tid));
    return record === undefined ? [] : { record, strings: (which) => stringsOf(kernel, handle, row, which) };
  });
}

export function bsdSource(kernel: Kernel, { mode = "r", ...paths }: KvmOptions): Source {
  const files = { ...paths, flags: FLAGS[mode] };
  // Kernel memory takes privilege and processes do not, so by default it is opened only when it is first used.
  const isDefault = mode === "r" && Object.values(paths).every((path) => path === undefined);
  const handle = kernel.open(isDefault ? PROCESSES_ONLY : files);
  let memory = isDefault ? undefined : handle;

  return {
    find: (query) => find(kernel, handle, query),
    handleFor(call): KvmHandle {
      if (call === "kvm_nlist" && !kernel.dialect.libkvm.needsMemoryForSymbols) return handle;
      if (paths.corefile === NO_MEMORY) {
        throw new ProcessError("ENOTSUP", call, null, `kernel memory is not open, since the core file is ${NO_MEMORY}`);
      }
      const [needs, lacks] = call === "kvm_write" ? ["writing", "r"] : ["reading", "w"];
      if (call !== "kvm_nlist" && mode === lacks) {
        throw new ProcessError("EBADF", call, null, `kernel memory is not open for ${needs}: the mode is "${mode}"`);
      }
      return memory ??= kernel.open(files);
    },
    close(): void {
      if (memory !== handle) memory?.close();
      handle.close();
    },
  };
}
