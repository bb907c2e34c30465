import { ProcessError } from "../error.ts";
import type { NativeChild } from "../spawning.ts";
import type { Cancel } from "../../ffi/types.ts";
import { WIN32 } from "./abi.ts";
import type { Pipe } from "./pipes.ts";
import type { OpenProcess, Processes } from "./processes.ts";
import type { Waiter } from "./waiter.ts";

/** Lets the caller of `block` look after its other children. */
const BLOCK_TIMEOUT = 10;

/** A child started by CreateProcessW. */
export class WindowsChild implements NativeChild {
  readonly pid: number;
  readonly isShell = false;
  readonly #processes: Processes;
  readonly #waiter: Waiter;
  readonly #process: OpenProcess;
  readonly #input: Pipe;
  readonly #output: Pipe;
  #isInputEnded = false;
  #exitCode: number | null = null;

  constructor(processes: Processes, waiter: Waiter, process: OpenProcess, input: Pipe, output: Pipe) {
    this.pid = process.pid;
    this.#processes = processes;
    this.#waiter = waiter;
    this.#process = process;
    this.#input = input;
    this.#output = output;
  }

  get isOutputOpen(): boolean {
    return this.#output.isOpen;
  }

  /** Closing would cancel a write that is under way, so the input stays open until that has been delivered. */
  #isInputLingering(): boolean {
    if (!this.#isInputEnded || !this.#input.isOpen) return false;
    if (!this.#input.isBusy()) this.#input.close();
    return this.#input.isOpen;
  }

  read(into: Uint8Array): number {
    this.#isInputLingering();
    return this.#output.read(into, this.pid);
  }

  write(bytes: Uint8Array): number {
    if (this.#isInputEnded) throw new ProcessError("EPIPE", "NtWriteFile", this.pid);
    return this.#input.write(bytes, this.pid);
  }

  closeInput(): void {
    this.#isInputEnded = true;
    this.#isInputLingering();
  }

  reap(wait: boolean): number | null {
    const { windows } = this.#processes;
    const { handle } = this.#process;
    if (this.#isInputLingering() && wait) {
      windows.firstSignalled([handle, this.#input.readiness()], WIN32.INFINITE);
      this.#isInputLingering();
    }
    if (this.#exitCode === null && windows.isSignalled(handle, wait ? WIN32.INFINITE : 0)) {
      this.#exitCode = this.#processes.basic(this.#process, "ExitStatus") >>> 0;
    }
    return this.#exitCode;
  }

  /** The handles of which one is signalled when there is something to do. */
  #awaited(writing: boolean): bigint[] {
    const handles: bigint[] = [];
    if (this.#exitCode === null) handles.push(this.#process.handle);
    if (this.#output.isOpen) handles.push(this.#output.readiness());
    if (this.#isInputLingering() || (writing && this.#input.isOpen)) handles.push(this.#input.readiness());
    return handles;
  }

  block(writing: boolean): void {
    const handles = this.#awaited(writing);
    if (handles.length > 0) this.#processes.windows.firstSignalled(handles, BLOCK_TIMEOUT);
  }

  watch(writing: boolean, onChange: () => void): Cancel {
    const cancels: Cancel[] = [];
    const cancel = (): void => cancels.splice(0).forEach((cancelOne) => cancelOne());
    for (const handle of this.#awaited(writing)) {
      cancels.push(this.#waiter.whenSignalled(handle, () => {
        cancel();
        onChange();
      }));
    }
    return cancel;
  }

  close(): void {
    this.#isInputEnded = true;
    this.#input.close();
    this.#output.close();
    this.#processes.windows.nt.NtClose(this.#process.handle);
  }
}
