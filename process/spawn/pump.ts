import { now, soon } from "../../ffi/timers.ts";
import { hasCode, ProcessError } from "../../platforms/error.ts";
import type { NativeChild } from "../../platforms/spawning.ts";
import type { Cancel } from "../../ffi/types.ts";
import type { OutputBuffer } from "./output.ts";
import { Waiters } from "../abortable.ts";

const CHUNK_SIZE = 64 * 1024;

/** Bounds one step, so that a child that never stops printing cannot block the caller. */
const CHUNKS_PER_STEP = 16;

/** What a finished child wrote is in the pipe, and this many reads empty any pipe. */
const CHUNKS_AT_EXIT = 1024;

/** Takes a child's output. The chunk is borrowed. */
export interface Sink {
  append(chunk: Uint8Array): void;
}

let chunk: Uint8Array | undefined;

/**
 * Moves a child's input and output, and notices its exit.
 *
 * `step` does all that can be done without waiting. The event loop calls it whenever the child is ready, and so does
 * every getter of the child, which lets a synchronous loop finish although the event loop never turns.
 */
export class Pump<Output extends Sink = OutputBuffer> {
  readonly native: NativeChild;
  readonly output: Output;
  readonly waiters = new Waiters<number>();
  #exitCode: number | null = null;
  #exitTime: number | undefined;
  #queue: Uint8Array[] = [];
  readonly #hasInput: boolean;
  #input: "open" | "closing" | "closed";
  #written = 0;
  #isClosed = false;
  #cancelWatch: Cancel | undefined;
  #willWatch = false;

  constructor(native: NativeChild, output: Output, hasInput: boolean) {
    this.native = native;
    this.output = output;
    this.#hasInput = hasInput;
    this.#input = hasInput ? "open" : "closed";
    this.#watchSoon();
  }

  /** As of the last step. */
  get exitCode(): number | null {
    return this.#exitCode;
  }

  /** When a step first saw the exit, as `now()` counts. */
  get exitTime(): number | undefined {
    return this.#exitTime;
  }

  /** How many bytes of input have reached the pipe. */
  get written(): number {
    return this.#written;
  }

  get isWriting(): boolean {
    return this.#queue.length > 0;
  }

  text(this: Pump): string {
    this.step();
    return this.output.text(this.#isClosed, this.native);
  }

  bytes(this: Pump): Uint8Array {
    this.step();
    return this.output.bytes();
  }

  step(): void {
    if (this.#isClosed) return;
    this.#stopWatching();
    const exitCode = this.#exitCode ?? this.native.reap(false);
    const hasJustExited = exitCode !== this.#exitCode;
    if (hasJustExited) {
      this.#exitTime = now();
      this.#closeInput();
    }
    this.#flush();
    this.#drain(hasJustExited ? CHUNKS_AT_EXIT : CHUNKS_PER_STEP);
    this.#exitCode = exitCode;
    if (exitCode !== null) this.waiters.resolve(exitCode);
    // Keep the pipe open while a process that the child left behind can write to it, since SIGPIPE would kill that one.
    if (exitCode !== null && !this.native.isOutputOpen) this.close();
    else this.#watchSoon();
  }

  /** Blocks until `isFinished`, stepping meanwhile. */
  runUntil(isFinished: () => boolean): void {
    for (this.step(); !isFinished(); this.step()) this.native.block(this.isWriting);
  }

  /** Writes what fits and queues the rest. The pump owns `bytes` from here on. */
  write(bytes: Uint8Array): void {
    this.step();
    const before = this.#written;
    if (this.#input === "open") {
      if (bytes.length > 0) this.#queue.push(bytes);
      this.#flush();
    }
    if (this.#input !== "open" && this.#written === before) {
      const whileRunning = this.#hasInput ? "its input is closed" : "it inherits its input";
      const reason = this.#exitCode === null ? whileRunning : "it has finished";
      throw new ProcessError("EPIPE", "write", this.native.pid, `cannot write: ${reason}`);
    }
  }

  /** Closes the input once what is queued has been written. */
  endInput(): void {
    if (this.#input === "open") this.#input = "closing";
    this.step();
  }

  /** Blocks until a child that has just been killed exits, and reads the rest of its output. */
  awaitExit(): void {
    if (this.#isClosed) return;
    this.#stopWatching();
    this.native.reap(true);
    this.step();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#stopWatching();
    this.#isClosed = true;
    this.native.close();
  }

  #closeInput(): void {
    if (this.#input !== "closed") this.native.closeInput();
    this.#input = "closed";
    this.#queue = [];
  }

  #flush(): void {
    let finished = 0;
    try {
      for (const bytes of this.#queue) {
        const count = this.native.write(bytes);
        this.#written += count;
        if (count < bytes.length) {
          this.#queue[finished] = bytes.subarray(count);
          break;
        }
        finished++;
      }
    } catch (error) {
      if (!hasCode(error, "EPIPE")) throw error;
      this.#closeInput();
    }
    this.#queue.splice(0, finished);
    if (this.#input === "closing" && !this.isWriting) this.#closeInput();
  }

  #drain(chunks: number): void {
    chunk ??= new Uint8Array(CHUNK_SIZE);
    for (let count = 0; count < chunks; count++) {
      const length = this.native.read(chunk);
      if (length === 0) return;
      this.output.append(chunk.subarray(0, length));
    }
  }

  #stopWatching(): void {
    this.#cancelWatch?.();
    this.#cancelWatch = undefined;
  }

  /** Only once the caller has yielded, so that a synchronous loop does not set a watch on every pass. */
  #watchSoon(): void {
    if (this.#willWatch) return;
    this.#willWatch = true;
    soon(() => {
      this.#willWatch = false;
      if (this.#isClosed) return;
      this.#guard(() => this.#cancelWatch = this.native.watch(this.isWriting, () => this.#guard(() => this.step())));
    });
  }

  /** An error in the background rejects the pending waits. The next call on the child meets it again. */
  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.waiters.reject(error);
    }
  }
}
