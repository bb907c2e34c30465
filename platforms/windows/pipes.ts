/** Pipes to a child, which never block. */

import { randomId } from "../../ffi/host.ts";
import { copyOut } from "../../ffi/memory.ts";
import { viewOf } from "../../ffi/struct.ts";
import { ProcessError } from "../error.ts";
import { INVALID_HANDLE_VALUE, IO_STATUS_BLOCK, WIN32 } from "./abi.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

const PIPE_CAPACITY = 256 * 1024;
const WRITE_SIZE = 64 * 1024;

/** The number of bytes in a pipe, or undefined once it is empty and has no writer. */
export function bytesInPipe(windows: Windows, pipe: bigint): number | undefined {
  return windows.kernel32.PeekNamedPipe(pipe, 0n, 0, 0n, windows.result.bytes, 0n) ? windows.resultCount() : undefined;
}

/** This process's end of a pipe, with at most one overlapped operation under way. */
export class Pipe {
  readonly #windows: Windows;
  readonly #name = wideString(`\\\\.\\pipe\\pidscope-${randomId()}`);
  readonly #direction: "read" | "write";
  #handle = INVALID_HANDLE_VALUE;
  /** Set whenever no operation is under way. */
  #idle = 0n;
  /** The status block, then what is being written. Native: the kernel may use it after a Worker's heap is freed. */
  #memory = 0n;
  #status = 0;

  /** Only a named pipe can be overlapped. */
  constructor(windows: Windows, direction: "read" | "write") {
    this.#windows = windows;
    this.#direction = direction;
    const { kernel32 } = windows;
    const mode = (direction === "read" ? WIN32.PIPE_ACCESS_INBOUND : WIN32.PIPE_ACCESS_OUTBOUND) |
      WIN32.FILE_FLAG_OVERLAPPED | WIN32.FILE_FLAG_FIRST_PIPE_INSTANCE;
    const local = WIN32.PIPE_REJECT_REMOTE_CLIENTS;
    try {
      this.#handle = kernel32.CreateNamedPipeW(this.#name, mode, local, 1, PIPE_CAPACITY, PIPE_CAPACITY, 0, 0n);
      if (this.#handle === INVALID_HANDLE_VALUE) throw windows.error("CreateNamedPipeW", null);
      kernel32.SetEvent(this.#idle = windows.createEvent("manual"));
      this.#memory = kernel32.LocalAlloc(0, BigInt(IO_STATUS_BLOCK.size + (direction === "write" ? WRITE_SIZE : 0)));
      if (this.#memory === 0n) throw new ProcessError("ENOMEM", "LocalAlloc", null);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The other end: inheritable, and not overlapped, as programs expect. It fails if anyone else connected first. */
  openChildEnd(): bigint {
    const { kernel32 } = this.#windows;
    const rights = this.#direction === "read"
      ? WIN32.GENERIC_WRITE + WIN32.FILE_READ_ATTRIBUTES
      : WIN32.GENERIC_READ + WIN32.FILE_WRITE_ATTRIBUTES;
    const end = kernel32.CreateFileW(this.#name, rights, 0, 0n, WIN32.OPEN_EXISTING, 0, 0n);
    if (end === INVALID_HANDLE_VALUE) throw this.#windows.error("CreateFileW", null);
    kernel32.SetHandleInformation(end, WIN32.HANDLE_FLAG_INHERIT, WIN32.HANDLE_FLAG_INHERIT);
    return end;
  }

  get isOpen(): boolean {
    return this.#handle !== INVALID_HANDLE_VALUE;
  }

  #started(status: number): void {
    this.#status = status;
    // A call that fails at once leaves the event reset.
    if (status < 0) this.#windows.kernel32.SetEvent(this.#idle);
  }

  #statusBlock(): DataView {
    return viewOf(copyOut(this.#memory, IO_STATUS_BLOCK.size));
  }

  /** Whether an operation is still under way after `timeout` milliseconds. */
  isBusy(timeout: number = 0): boolean {
    if (this.#status !== WIN32.STATUS_PENDING) return false;
    if (!this.#windows.isSignalled(this.#idle, timeout)) return true;
    this.#status = IO_STATUS_BLOCK.fields.Status.get(this.#statusBlock());
    return false;
  }

  #startRead(into: Uint8Array, length: number): void {
    this.#started(this.#windows.nt.NtReadFile(this.#handle, this.#idle, 0n, 0n, this.#memory, into, length, 0n, 0n));
  }

  /** An event that is set when a read or write would make progress, or would find the other end closed. */
  readiness(): bigint {
    // A read of no bytes finishes when there are some, and leaves them in the pipe.
    if (this.#direction === "read" && !this.isBusy()) this.#startRead(this.#windows.result.bytes, 0);
    return this.#idle;
  }

  /** Reads what is there now. The pipe closes at its end. */
  read(into: Uint8Array, pid: number): number {
    if (!this.isOpen) return 0;
    const available = bytesInPipe(this.#windows, this.#handle);
    if (available === undefined) this.close();
    if (!available) return 0;
    // With bytes in the pipe, neither the zero-byte read of `readiness` nor this one can block.
    this.isBusy(WIN32.INFINITE);
    this.#startRead(into, Math.min(available, into.length));
    this.isBusy(WIN32.INFINITE);
    this.#windows.check("NtReadFile", pid, this.#status);
    return IO_STATUS_BLOCK.fields.Information.get(this.#statusBlock());
  }

  /** Writes what fits now, and one piece more, which the kernel delivers as room is made. */
  write(bytes: Uint8Array, pid: number): number {
    const { nt } = this.#windows;
    const copy = this.#memory + BigInt(IO_STATUS_BLOCK.size);
    let written = 0;
    while (!this.isBusy()) {
      this.#windows.check("NtWriteFile", pid, this.#status);
      if (written === bytes.length) break;
      const piece = bytes.subarray(written, written + WRITE_SIZE);
      nt.RtlMoveMemory(copy, piece, BigInt(piece.length));
      this.#started(nt.NtWriteFile(this.#handle, this.#idle, 0n, 0n, this.#memory, copy, piece.length, 0n, 0n));
      written += piece.length;
    }
    return written;
  }

  /** Abandons an operation that is under way. */
  close(): void {
    const { nt, kernel32 } = this.#windows;
    if (this.isBusy()) kernel32.CancelIo(this.#handle);
    this.isBusy(WIN32.INFINITE);
    if (this.isOpen) nt.NtClose(this.#handle);
    if (this.#idle !== 0n) nt.NtClose(this.#idle);
    kernel32.LocalFree(this.#memory);
    this.#handle = INVALID_HANDLE_VALUE;
    this.#idle = this.#memory = 0n;
  }
}
