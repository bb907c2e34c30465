import { allocate, type Memory, POINTER_SIZE } from "../../ffi/memory.ts";
import { bindAll, type Functions, type SymbolTable } from "../../ffi/symbols.ts";
import type { Library, Opener } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import { ERRORS, MAX_TEXT, WCHAR_SIZE, WIN32 } from "./abi.ts";
import { NTDLL } from "./symbols.ts";
import { KERNEL32 } from "./symbols_kernel32.ts";
import { fromWide } from "./text.ts";

/** ntdll and kernel32, with error translation and helpers for out-parameters, strings, handles and waits. */
export class Windows {
  readonly nt: Functions<typeof NTDLL>;
  readonly kernel32: Functions<typeof KERNEL32>;
  readonly kernelLibrary: Library;
  /** Read it straight after the call that failed. */
  readonly lastError: () => number;
  /** For one out-parameter, read straight after the call. */
  readonly result: Memory = allocate(POINTER_SIZE);
  readonly #open: Opener;
  #text: Memory | undefined;

  constructor(open: Opener) {
    this.#open = open;
    this.nt = bindAll(open("ntdll.dll"), NTDLL);
    this.kernelLibrary = open("kernel32.dll");
    this.kernel32 = bindAll(this.kernelLibrary, KERNEL32);
    // Bound and called now: binding it, or a runtime's setup for a first call, would overwrite the error to be read.
    this.lastError = this.kernelLibrary.bind("GetLastError", { parameters: [], result: "u32" }) as () => number;
    this.lastError();
  }

  /** Binds a library by its full path, so that a file of its name beside the program is never loaded instead. */
  load<const Table extends SymbolTable>(name: string, table: Table): Functions<Table> {
    return bindAll(this.#open(`${this.systemDirectory()}\\${name}`), table);
  }

  /** The path of System32. */
  systemDirectory(): string {
    const directory = this.textFrom((buffer, size) => this.kernel32.GetSystemDirectoryW(buffer, size));
    if (directory === undefined) throw this.error("GetSystemDirectoryW", null);
    return directory;
  }

  /** The path of this process's executable. */
  ownProgram(): string {
    const path = this.textFrom((buffer, size) => this.kernel32.GetModuleFileNameW(0n, buffer, size));
    if (path === undefined) throw this.error("GetModuleFileNameW", null);
    return path;
  }

  /** The handle or address that the last call left in `result`. */
  resultHandle(): bigint {
    return this.result.view.getBigUint64(0, true);
  }

  /** The 32-bit count that the last call left in `result`. */
  resultCount(): number {
    return this.result.view.getUint32(0, true);
  }

  /** A shared buffer that fits the longest string and a UNICODE_STRING before it. Read it before the next use. */
  get text(): Memory {
    return this.#text ??= allocate(MAX_TEXT * WCHAR_SIZE + 2 * POINTER_SIZE);
  }

  /** The string from a call that fills a buffer and returns the length, or undefined if the call fails. */
  textFrom(fill: (buffer: Uint8Array, units: number) => number): string | undefined {
    const { bytes } = this.text;
    const units = fill(bytes, MAX_TEXT);
    return units === 0 || units >= MAX_TEXT ? undefined : fromWide(bytes.subarray(0, units * WCHAR_SIZE));
  }

  /** The error for a Win32 error number, by default that of the call just made. */
  error(syscall: string, pid: number | null, number: number = this.lastError(), subject?: string): ProcessError {
    const known = Object.entries(ERRORS).find(([, [candidate]]) => candidate === number);
    if (known === undefined) {
      return new ProcessError("EIO", syscall, pid, `${subject ?? "failed"}: Windows error ${number}`);
    }
    const [name, [, code]] = known;
    return new ProcessError(code, syscall, pid, subject === undefined ? undefined : `${subject}: ${name}`);
  }

  /** Throws if an NTSTATUS is a failure. */
  check(syscall: string, pid: number | null, status: number): void {
    if (status >= 0) return;
    if (status === WIN32.STATUS_INVALID_CID || status === WIN32.STATUS_PROCESS_IS_TERMINATING) {
      throw new ProcessError("ESRCH", syscall, pid);
    }
    throw this.error(syscall, pid, this.nt.RtlNtStatusToDosError(status));
  }

  /** Reads one of NtQuerySystemInformation's tables. */
  systemTable(informationClass: number, into: GrowingBuffer): Memory {
    return into.read("NtQuerySystemInformation", (buffer) => {
      const status = this.nt.NtQuerySystemInformation(informationClass, buffer, buffer.length, this.result.bytes);
      if (status === WIN32.STATUS_INFO_LENGTH_MISMATCH || status === WIN32.STATUS_BUFFER_TOO_SMALL) {
        return Math.max(this.resultCount(), buffer.length);
      }
      this.check("NtQuerySystemInformation", null, status);
      return 0;
    });
  }

  /** The result of `use`, after which the handle is closed. */
  closing<T>(handle: bigint, use: (handle: bigint) => T): T {
    try {
      return use(handle);
    } finally {
      this.nt.NtClose(handle);
    }
  }

  createEvent(reset: "manual" | "auto"): bigint {
    const event = this.kernel32.CreateEventW(0n, reset === "manual" ? 1 : 0, 0, 0n);
    if (event === 0n) throw this.error("CreateEventW", null);
    return event;
  }

  /** Whether an event is set, or a process or thread has finished, within `timeout` milliseconds. */
  isSignalled(handle: bigint, timeout: number = 0): boolean {
    const outcome = this.kernel32.WaitForSingleObject(handle, timeout);
    if (outcome === WIN32.WAIT_FAILED) throw this.error("WaitForSingleObject", null);
    return outcome === WIN32.WAIT_OBJECT_0;
  }

  /** The index of the first of at most 64 handles that is signalled within `timeout` milliseconds, or -1. */
  firstSignalled(handles: readonly bigint[], timeout: number): number {
    const packed = new Uint8Array(BigUint64Array.from(handles).buffer);
    const outcome = this.kernel32.WaitForMultipleObjects(handles.length, packed, 0, timeout);
    if (outcome === WIN32.WAIT_FAILED) throw this.error("WaitForMultipleObjects", null);
    return outcome === WIN32.WAIT_TIMEOUT ? -1 : outcome - WIN32.WAIT_OBJECT_0;
  }
}

/** How many times to ask for a table that keeps outgrowing the buffer. */
const GROWTH_ATTEMPTS = 8;
const FIRST_TABLE_SIZE = 64 * 1024;

/** A buffer for a table of unknown size. It is kept, so one call is usually enough. */
export class GrowingBuffer {
  #memory: Memory | undefined;

  /** `fill` returns 0 when the table fitted, or else the size that it needs now. */
  read(syscall: string, fill: (buffer: Uint8Array) => number): Memory {
    let memory = this.#memory ??= allocate(FIRST_TABLE_SIZE);
    for (let attempt = 0; attempt < GROWTH_ATTEMPTS; attempt++) {
      const needed = fill(memory.bytes);
      if (needed === 0) return memory;
      memory = this.#memory = allocate(Math.ceil(Math.max(needed, memory.bytes.length) * 1.5));
    }
    throw new ProcessError("EAGAIN", syscall, null, "the table keeps growing faster than it can be read");
  }
}
