import { isBytes } from "../../ffi/realms.ts";
import { encode } from "../../ffi/strings.ts";
import { checkAbortSignal, checkFlag, checkKeys, describe, type Signal, signalNumber } from "../checks.ts";
import type { RawOptions, TextOptions } from "../read/one_process.ts";
import type { AbortOptions } from "../read/table.ts";
import { Disposal } from "./disposal.ts";
import type { Pump } from "./pump.ts";

/**
 * A running or finished child. Every property is read afresh, so a synchronous loop sees it change.
 *
 * It keeps the event loop alive while it runs. Disposing of it kills it, its descendants, those that it had when `kill`
 * was called, and any process that still has its output pipe open.
 */
export interface Child extends Disposable {
  /** The program's own pid for an array or a simple command; the shell's for a pipeline, a list or a builtin. */
  readonly pid: number;
  /** Whether it has finished and all that it printed has been collected. */
  readonly done: boolean;
  /** Null while it runs; 128 plus the signal's number if a signal ended it. */
  readonly exitCode: number | null;
  /** How many of the oldest bytes of output the limit has dropped. */
  readonly dropped: number;
  /**
   * Sends data to its stdin without blocking. What does not fit in the pipe is queued.
   *
   * @throws {ProcessError} EPIPE if it has finished or its stdin is closed.
   */
  write(data: string | Uint8Array): void;
  /** Closes its stdin, once what is queued has been written. */
  closeStdin(): void;
  /** What it has printed so far, stdout and stderr together. Reading does not consume it. */
  output(options?: TextOptions): string;
  /** The same as exact bytes, in a new array. */
  output(options: RawOptions): Uint8Array;
  /** Resolves to the exit code once it is `done`. */
  wait(options?: AbortOptions): Promise<number>;
  /** Signals it, by default with SIGTERM; for a pipeline or a list, the whole tree. Does nothing once it is `done`. */
  kill(signal?: Signal): void;
}

function toBytes(data: unknown): Uint8Array {
  if (typeof data === "string") return encode(data);
  // A copy, since it may be queued. Node's Buffer.slice would not make one.
  if (isBytes(data)) return new Uint8Array(data);
  throw new TypeError(`data must be a string or a Uint8Array, not ${describe(data)}`);
}

export class PumpedChild implements Child {
  readonly pid: number;
  readonly #pump: Pump;
  readonly #disposal: Disposal;

  constructor(pump: Pump) {
    this.pid = pump.native.pid;
    this.#pump = pump;
    this.#disposal = new Disposal(pump);
  }

  get done(): boolean {
    return this.exitCode !== null;
  }

  get exitCode(): number | null {
    this.#pump.step();
    return this.#pump.exitCode;
  }

  get dropped(): number {
    this.#pump.step();
    return this.#pump.output.dropped;
  }

  write(data: string | Uint8Array): void {
    this.#pump.write(toBytes(data));
  }

  closeStdin(): void {
    this.#pump.endInput();
  }

  output(options?: TextOptions): string;
  output(options: RawOptions): Uint8Array;
  output(options: TextOptions | RawOptions = {}): string | Uint8Array {
    const isRaw = checkFlag("raw", checkKeys("the options", options, ["raw"]).raw);
    return isRaw ? this.#pump.bytes() : this.#pump.text();
  }

  async wait(options: AbortOptions = {}): Promise<number> {
    const signal = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
    signal?.throwIfAborted();
    return this.exitCode ?? await this.#pump.waiters.add(signal);
  }

  kill(signal: Signal = "SIGTERM"): void {
    this.#disposal.signal(signalNumber(signal));
  }

  [Symbol.dispose](): void {
    this.#disposal.force();
  }
}
