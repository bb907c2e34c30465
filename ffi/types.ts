/** The one interface that every runtime's FFI is adapted to. Only 64-bit, little-endian targets are supported. */

/** How each C type looks in JavaScript. */
interface Values {
  i32: number;
  u32: number;
  i64: bigint;
  /** Also `size_t`, a Windows HANDLE, and a pointer to memory that JavaScript does not own (`0n` is NULL). */
  u64: bigint;
  /** A pointer to the first byte of the array, valid for the length of the call. */
  buffer: Uint8Array | null;
  void: void;
}

export type ParameterType = Exclude<keyof Values, "void">;

/** Declare an `ssize_t` result as `i32`: its low half is exact for transfers under 2 GiB, and needs no bigint. */
export type ResultType = Exclude<keyof Values, "buffer">;

export interface Signature {
  readonly parameters: readonly ParameterType[];
  readonly result: ResultType;
}

type ValuesOf<Types extends readonly ParameterType[]> = { -readonly [I in keyof Types]: Values[Types[I]] };

export type NativeFunction<S extends Signature> = (...args: ValuesOf<S["parameters"]>) => Values[S["result"]];

export type Argument = Values[ParameterType];
export type UntypedFunction = (...args: Argument[]) => unknown;
export type BackgroundFunction = (...args: Argument[]) => Promise<number>;

/** A shared library. It stays loaded for the life of the process. */
export interface Library {
  readonly path: string;
  /** The function, or undefined if the library has no such symbol. */
  bind(symbol: string, signature: Signature): UntypedFunction | undefined;
  /**
   * A blocking function with an `int` result, run on another thread. Make one call at a time, and give it a timeout: a
   * runtime cannot shut a thread down in the middle of one. A pending call keeps the event loop alive. Undefined where
   * a callback is unsafe, as with koffi in a Worker.
   */
  bindBackground(symbol: string, parameters: readonly ParameterType[]): BackgroundFunction | undefined;
  /** A reader of errno, given the C function that returns its address. Call it straight after the failed call. */
  bindErrno(accessor: string): () => number;
}

/** Opens a library by name or path, and throws if it cannot. Tests pass one that opens simulated libraries. */
export type Opener = (path: string) => Library;

/** Cancels a pending callback. It does nothing once the callback has run. */
export type Cancel = () => void;

export type Readiness = "read" | "write";

export interface Adapter {
  readonly open: Opener;
  /** Where the array's bytes are. Use `allocate()`, since a small array can move. */
  addressOf(bytes: Uint8Array): bigint;
  /** A copy of foreign memory. */
  copy(address: bigint, length: number): Uint8Array;
  /** Has the runtime's own event loop watch a descriptor. Undefined where it cannot. */
  watchDescriptor?(fd: number, readiness: Readiness, onReady: () => void): Cancel | undefined;
}
