import type { Cancel } from "../../ffi/types.ts";
import { ProcessError, unlessFailing } from "../error.ts";
import type { NativeChild } from "../spawning.ts";
import { SIGNALS, WIN32 } from "./abi.ts";
import { childCodePage, decodeOutput } from "./code_page.ts";
import { exitCodeFor, HeldByHandle, isAboutSuspension, refuseIfCritical } from "./held.ts";
import type { JobObject } from "./job_object.ts";
import type { Pipe } from "./pipes.ts";
import type { OpenProcess, Processes } from "./processes.ts";
import type { Waiter } from "./waiter.ts";

/** In milliseconds. `block` returns this often, so that its caller can serve its other children. */
const BLOCK_TIMEOUT = 10;

/** What a child owns. An inherited stream has no pipe. */
interface Parts {
  readonly process: OpenProcess;
  readonly isShell: boolean;
  /** Holds the child and all that it starts. */
  readonly job: JobObject | undefined;
  readonly input: Pipe | undefined;
  readonly output: Pipe | undefined;
}

/** A child started by CreateProcessW. */
export class WindowsChild implements NativeChild {
  readonly pid: number;
  readonly isShell: boolean;
  readonly #processes: Processes;
  readonly #waiter: Waiter;
  readonly #parts: Parts;
  readonly #codePage: number;
  #isInputEnded = false;
  #exitCode: number | null = null;

  constructor(processes: Processes, waiter: Waiter, parts: Parts) {
    this.pid = parts.process.pid;
    this.isShell = parts.isShell;
    this.#processes = processes;
    this.#waiter = waiter;
    this.#parts = parts;
    this.#codePage = childCodePage(processes.windows);
  }

  get isOutputOpen(): boolean {
    return this.#parts.output?.isOpen ?? false;
  }

  /** Opens a pid and signals it. `isMeant` is asked after the open, when the pid can no longer be reused. */
  #signalHeld(pid: number, signal: number, isMeant: () => boolean): void {
    const held = new HeldByHandle(this.#processes, this.#waiter, pid);
    try {
      if (isMeant()) held.signal(signal);
    } finally {
      held.close();
    }
  }

  signal(signal: number): void {
    if (isAboutSuspension(signal)) {
      return unlessFailing(["ESRCH"], () => this.#signalHeld(this.pid, signal, () => true));
    }
    const { windows } = this.#processes;
    const { handle } = this.#parts.process;
    const exitCode = exitCodeFor(signal, this.pid);
    if (windows.isSignalled(handle)) return;
    refuseIfCritical(this.#processes, "NtTerminateProcess", this.pid);
    // The handle from CreateProcessW has every right, even if the child has since denied them to others.
    const status = windows.nt.NtTerminateProcess(handle, exitCode);
    if (status !== WIN32.STATUS_PROCESS_IS_TERMINATING) windows.check("NtTerminateProcess", this.pid, status);
  }

  signalEnclosed(signal: number): void {
    const { job } = this.#parts;
    if (job === undefined) return;
    if (!isAboutSuspension(signal)) {
      job.end(exitCodeFor(signal, this.pid));
      if (signal === SIGNALS.SIGKILL) job.awaitEmpty();
      return;
    }
    for (const pid of job.pids()) {
      unlessFailing(["ESRCH", "EACCES"], () => this.#signalHeld(pid, signal, () => job.pids().includes(pid)));
    }
  }

  /** Closing would cancel a write that is under way, so the input stays open until that has been delivered. */
  #lingeringInput(): Pipe | undefined {
    const { input } = this.#parts;
    if (!this.#isInputEnded || !input?.isOpen) return undefined;
    if (input.isBusy()) return input;
    input.close();
    return undefined;
  }

  read(into: Uint8Array): number {
    this.#lingeringInput();
    return this.#parts.output?.read(into, this.pid) ?? 0;
  }

  decode(bytes: Uint8Array): string {
    return decodeOutput(this.#processes.windows, this.#codePage, bytes);
  }

  write(bytes: Uint8Array): number {
    const { input } = this.#parts;
    if (this.#isInputEnded || input === undefined) throw new ProcessError("EPIPE", "NtWriteFile", this.pid);
    return input.write(bytes, this.pid);
  }

  closeInput(): void {
    this.#isInputEnded = true;
    this.#lingeringInput();
  }

  reap(wait: boolean): number | null {
    const { windows } = this.#processes;
    const { process } = this.#parts;
    const lingering = this.#lingeringInput();
    if (lingering !== undefined && wait) {
      windows.firstSignalled([process.handle, lingering.readiness()], WIN32.INFINITE);
      this.#lingeringInput();
    }
    if (this.#exitCode === null && windows.isSignalled(process.handle, wait ? WIN32.INFINITE : 0)) {
      this.#exitCode = this.#processes.basic(process, "ExitStatus") >>> 0;
    }
    return this.#exitCode;
  }

  /** The handles of which one is signalled when there is something to do. */
  #awaited(writing: boolean): bigint[] {
    const { process, input, output } = this.#parts;
    const handles: bigint[] = [];
    if (this.#exitCode === null) handles.push(process.handle);
    if (output?.isOpen) handles.push(output.readiness());
    if ((this.#lingeringInput() || writing) && input?.isOpen) handles.push(input.readiness());
    return handles;
  }

  block(writing: boolean): void {
    const handles = this.#awaited(writing);
    if (handles.length > 0) this.#processes.windows.firstSignalled(handles, BLOCK_TIMEOUT);
  }

  watch(writing: boolean, onChange: () => void): Cancel {
    const cancels: Cancel[] = [];
    const cancel = (): void => cancels.splice(0).forEach((cancelOne) => cancelOne());
    try {
      for (const handle of this.#awaited(writing)) {
        cancels.push(this.#waiter.whenSignalled(handle, () => {
          cancel();
          onChange();
        }));
      }
    } catch (error) {
      cancel();
      throw error;
    }
    return cancel;
  }

  close(): void {
    const { process, input, output, job } = this.#parts;
    this.#isInputEnded = true;
    for (const part of [input, output, job]) part?.close();
    this.#processes.windows.nt.NtClose(process.handle);
  }
}
