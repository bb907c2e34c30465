import type { Adapter, Library, ParameterType, ResultType, UntypedFunction } from "./types.ts";
import { runInWorker } from "./worker.ts";

interface Definition {
  readonly args: readonly string[];
  readonly returns: string;
}

interface BunLibrary {
  readonly symbols: Record<string, UntypedFunction>;
}

export interface BunFfi {
  dlopen(path: string, symbols: Record<string, Definition>): BunLibrary;
  ptr(bytes: Uint8Array): number;
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
}

const BIND_IN_WORKER = `({ path, symbol, definition }) =>
  (globalThis.library = process.getBuiltinModule("bun:ffi").dlopen(path, { [symbol]: definition })).symbols[symbol]`;

/** Bun cannot open a library without binding a symbol, so `open` asks for one that no library has. */
const ABSENT_SYMBOL = "pidscope_absent_symbol";

function define(parameters: readonly ParameterType[], result: ResultType): Definition {
  return { args: parameters.map((type) => type === "buffer" ? "ptr" : type), returns: result };
}

export function bunAdapter(ffi: BunFfi): Adapter {
  // Garbage-collecting a library frees its functions' machine code.
  const retained: BunLibrary[] = [];

  function bind(path: string, symbol: string, definition: Definition): UntypedFunction | undefined {
    try {
      const library = ffi.dlopen(path, { [symbol]: definition });
      retained.push(library);
      return library.symbols[symbol];
    } catch (cause) {
      const reason = (cause as Error).message;
      if (reason.includes(`"${symbol}" not found`)) return undefined;
      throw new Error(`bun:ffi cannot load ${path}: ${reason}`, { cause });
    }
  }

  function open(path: string): Library {
    bind(path, ABSENT_SYMBOL, define([], "void"));
    return {
      path,
      bind: (symbol, { parameters, result }) => bind(path, symbol, define(parameters, result)),
      bindBackground: (symbol, parameters) =>
        runInWorker(BIND_IN_WORKER, { path, symbol, definition: define(parameters, "i32") }),
      bindErrno(accessor): () => number {
        const locate = bind(path, accessor, define([], "u64"));
        if (locate === undefined) throw new Error(`${path} has no ${accessor}`);
        const errno = new Int32Array(ffi.toArrayBuffer(Number(locate()), 0, Int32Array.BYTES_PER_ELEMENT));
        return () => errno[0];
      },
    };
  }

  return {
    open,
    addressOf: (bytes) => BigInt(ffi.ptr(bytes)),
    copy: (address, length) => new Uint8Array(ffi.toArrayBuffer(Number(address), 0, length)).slice(),
  };
}
