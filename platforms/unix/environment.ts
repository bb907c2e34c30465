import { copyOutString, POINTER_SIZE, readPointer } from "../../ffi/memory.ts";
import { cString, decode } from "../../ffi/strings.ts";
import { bindOptional } from "../../ffi/symbols.ts";
import type { Library } from "../../ffi/types.ts";
import type { Unix } from "./libc.ts";

const DLOPEN = { parameters: [/* path */ "buffer", /* mode */ "i32"], result: "u64" } as const;
const DLSYM = { parameters: [/* handle */ "u64", /* symbol */ "buffer"], result: "u64" } as const;
const RTLD_LAZY = 1;

/** Looks the symbol up in the main program, since an executable can have its own copy of a library's variable. */
function addressOfEnviron(library: Library): bigint | undefined {
  const program = bindOptional(library, "dlopen", DLOPEN)?.(null, RTLD_LAZY);
  return program ? bindOptional(library, "dlsym", DLSYM)?.(program, cString("environ")) : undefined;
}

/** glibc before 2.34 keeps dlopen in a library of its own. */
function addressThroughLibdl(unix: Unix): bigint | undefined {
  try {
    return addressOfEnviron(unix.open("libdl.so.2"));
  } catch {
    return undefined;
  }
}

/** A reader of the C library's `environ`. The kernel shows only what the process was started with. */
export function environmentReader(unix: Unix): () => string[] | undefined {
  let address: bigint | undefined;
  return () => {
    address ??= addressOfEnviron(unix.library) ?? addressThroughLibdl(unix) ?? 0n;
    if (address === 0n) return undefined;
    const entries: string[] = [];
    for (let at = readPointer(address); at !== 0n && readPointer(at) !== 0n; at += BigInt(POINTER_SIZE)) {
      entries.push(decode(copyOutString(readPointer(at))));
    }
    return entries;
  };
}
