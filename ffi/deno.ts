import type { Adapter, BackgroundFunction, Library, Signature, UntypedFunction } from "./types.ts";

type Pointer = object | null;

/** The part of the `Deno` namespace in use, declared here so that the source type-checks without Deno's types. */
export interface DenoGlobal {
  readonly build: { readonly os: string; readonly arch: string; readonly standalone?: boolean };
  readonly pid: number;
  readonly mainModule: string;
  readonly env: { toObject(): Record<string, string> };
  readonly permissions: { querySync(descriptor: { name: string }): { state: string; partial: boolean } };
  readonly UnsafePointer: {
    of(bytes: Uint8Array): Pointer;
    value(pointer: Pointer): bigint;
    create(address: bigint): Pointer;
  };
  readonly UnsafePointerView: {
    copyInto(pointer: Pointer, destination: Uint8Array): void;
    getArrayBuffer(pointer: Pointer, length: number): ArrayBuffer;
  };
  dlopen(
    path: string,
    symbols: Record<string, Signature & { optional?: boolean; nonblocking?: boolean }>,
  ): { symbols: Record<string, UntypedFunction | null> };
}

function requireFfiPermission(deno: DenoGlobal): void {
  try {
    // Pointers need the unscoped permission, so this asks for the right one where Deno can prompt.
    deno.UnsafePointer.create(0n);
  } catch (cause) {
    throw new Error("pidscope calls the system through FFI: run Deno with --allow-ffi (and no list of paths)", {
      cause,
    });
  }
}

export function denoAdapter(deno: DenoGlobal): Adapter {
  requireFfiPermission(deno);
  const { UnsafePointer, UnsafePointerView } = deno;

  function open(path: string): Library {
    deno.dlopen(path, {});
    return {
      path,
      bind: (symbol, { parameters, result }) =>
        deno.dlopen(path, { [symbol]: { parameters, result, optional: true } }).symbols[symbol] ?? undefined,
      bindBackground: (symbol, parameters) =>
        deno.dlopen(path, { [symbol]: { parameters, result: "i32", nonblocking: true } })
          .symbols[symbol] as BackgroundFunction,
      bindErrno(accessor): () => number {
        const locate = deno.dlopen(path, { [accessor]: { parameters: [], result: "u64" } }).symbols[accessor];
        const pointer = UnsafePointer.create((locate as () => bigint)());
        const errno = new Int32Array(UnsafePointerView.getArrayBuffer(pointer, Int32Array.BYTES_PER_ELEMENT));
        return () => errno[0];
      },
    };
  }

  return {
    open,
    addressOf: (bytes) => UnsafePointer.value(UnsafePointer.of(bytes)),
    copy(address, length): Uint8Array {
      const bytes = new Uint8Array(length);
      UnsafePointerView.copyInto(UnsafePointer.create(address), bytes);
      return bytes;
    },
  };
}
