import type { Adapter, Library, ParameterType, ResultType, UntypedFunction } from "./types.ts";
import { runInWorker } from "./worker.ts";

interface Definition {
  readonly arguments: readonly string[];
  readonly return: string;
}

interface DynamicLibrary {
  getSymbol(symbol: string): bigint;
  getFunction(symbol: string, definition: Definition): UntypedFunction;
}

export interface NodeFfi {
  readonly DynamicLibrary: new (path: string) => DynamicLibrary;
  getRawPointer(bytes: Uint8Array): bigint;
  toArrayBuffer(address: bigint, length: number, copy: boolean): ArrayBuffer;
}

const BIND_IN_WORKER = `({ path, symbol, definition }) =>
  (globalThis.library = new (process.getBuiltinModule("node:ffi").DynamicLibrary)(path)).getFunction(symbol, definition)`;

function define(parameters: readonly ParameterType[], result: ResultType): Definition {
  return { arguments: parameters.map((type) => type === "buffer" ? "pointer" : type), return: result };
}

export function nodeAdapter(ffi: NodeFfi): Adapter {
  // Garbage-collecting a library closes it.
  const retained: DynamicLibrary[] = [];

  function load(path: string): DynamicLibrary {
    const library = new ffi.DynamicLibrary(path);
    retained.push(library);
    return library;
  }

  function open(path: string): Library {
    const library = load(path);
    return {
      path,
      bind(symbol, { parameters, result }): UntypedFunction | undefined {
        try {
          library.getSymbol(symbol);
        } catch {
          return undefined;
        }
        // One handle allows a symbol one signature, and `syscall` needs several.
        return load(path).getFunction(symbol, define(parameters, result));
      },
      bindBackground: (symbol, parameters) =>
        runInWorker(BIND_IN_WORKER, { path, symbol, definition: define(parameters, "i32") }),
      bindErrno(accessor): () => number {
        const address = library.getFunction(accessor, define([], "u64"))() as bigint;
        const errno = new Int32Array(ffi.toArrayBuffer(address, Int32Array.BYTES_PER_ELEMENT, false));
        return () => errno[0];
      },
    };
  }

  return {
    open,
    addressOf: (bytes) => ffi.getRawPointer(bytes),
    copy: (address, length) => new Uint8Array(ffi.toArrayBuffer(address, length, true)),
  };
}
