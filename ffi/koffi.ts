import { nodeProcess } from "./host.ts";
import { ownBytes } from "./realms.ts";
import { nextTurn } from "./timers.ts";
import type {
  Adapter,
  Argument,
  Cancel,
  Library,
  ParameterType,
  Readiness,
  ResultType,
  UntypedFunction,
} from "./types.ts";

interface KoffiFunction extends UntypedFunction {
  async(...args: [...Argument[], (error: Error | null, result: number) => void]): void;
}

export interface Koffi {
  readonly version: string;
  load(path: string): { func(symbol: string, result: string, parameters: string[]): KoffiFunction };
  errno(): number;
  address(bytes: Uint8Array): bigint;
  decode(address: bigint, type: "uint8_t", length: number): Uint8Array;
  readonly node: {
    poll(fd: number, events: { readable: boolean; writable: boolean }, callback: () => void): { close(): void };
  };
}

const C_TYPES: Record<ParameterType | ResultType, string> = {
  i32: "int32_t",
  u32: "uint32_t",
  i64: "int64_t",
  u64: "uint64_t",
  buffer: "void *",
  void: "void",
};

/**
 * koffi aborts the whole process if it calls back in a Worker that is ending, and a Worker gets no notice of its end.
 */
function mayCallBack(): boolean {
  return nodeProcess().getBuiltinModule("node:worker_threads").isMainThread;
}

export function koffiAdapter(koffi: Koffi): Adapter {
  const { errno } = koffi;
  /** Saved after each call that may have failed, since Node can overwrite the real errno whenever V8 compiles. */
  let savedErrno = 0;

  function open(path: string): Library {
    const library = koffi.load(path);
    const declare = (symbol: string, parameters: readonly ParameterType[], result: ResultType): KoffiFunction =>
      library.func(symbol, C_TYPES[result], parameters.map((type) => C_TYPES[type]));
    return {
      path,
      bind(symbol, { parameters, result }): UntypedFunction | undefined {
        let call: KoffiFunction;
        try {
          call = declare(symbol, parameters, result);
        } catch (error) {
          if ((error as Error).message.startsWith("Cannot find function")) return undefined;
          throw error;
        }
        const isWide = result === "i64" || result === "u64";
        return (...args) => {
          const value = call(...args) as number | bigint;
          if (value <= 0) savedErrno = errno();
          // koffi gives a number for a 64-bit result that fits in one.
          return isWide ? BigInt(value) : value;
        };
      },
      bindBackground(symbol, parameters) {
        if (!mayCallBack()) return undefined;
        const call = declare(symbol, parameters, "i32");
        return (...args) =>
          new Promise((resolve, reject) => {
            call.async(...args, (error, result) => error ? reject(error) : resolve(result));
          });
      },
      bindErrno: () => () => savedErrno,
    };
  }

  function watchDescriptor(fd: number, readiness: Readiness, onReady: () => void): Cancel | undefined {
    if (!mayCallBack()) return undefined;
    let isWanted = true;
    let turn: Promise<void> | undefined;
    const handle = koffi.node.poll(fd, { readable: readiness === "read", writable: readiness === "write" }, () => {
      // koffi calls back outside Node's callback scope, where promises would not settle.
      turn ??= nextTurn().then(() => {
        if (isWanted) onReady();
      });
    });
    return () => {
      isWanted = false;
      handle.close();
    };
  }

  return {
    open,
    addressOf: (bytes) => koffi.address(bytes),
    copy: (address, length) => ownBytes(koffi.decode(address, "uint8_t", length)),
    watchDescriptor,
  };
}
