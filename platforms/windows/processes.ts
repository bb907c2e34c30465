/** Opening one process, and asking the kernel about it. */

import { ownPid } from "../../ffi/host.ts";
import { addressOf, allocate, POINTER_SIZE } from "../../ffi/memory.ts";
import { ProcessError, unlessDenied } from "../error.ts";
import {
  CLIENT_ID,
  KERNEL_USER_TIMES,
  MAX_TEXT,
  OBJECT_ATTRIBUTES,
  PROCESS_BASIC_INFORMATION,
  SYSTEM_PROCESS_ID_INFORMATION,
  UNICODE_STRING,
  WCHAR_SIZE,
  WIN32,
} from "./abi.ts";
import type { Target } from "./peb.ts";
import type { Windows } from "./system.ts";
import { birthOf, IDLE_PID, type Row, Snapshots } from "./table.ts";
import { fromWide } from "./text.ts";

/** The kernel ignores the low bits of an id, and would open process 8 for pids 9, 10 and 11. */
const PID_STEP = 4;

export const TO_READ_MEMORY = WIN32.PROCESS_QUERY_LIMITED_INFORMATION | WIN32.PROCESS_VM_READ;

export interface OpenProcess {
  readonly pid: number;
  readonly handle: bigint;
}

export class Processes {
  readonly windows: Windows;
  readonly snapshots: Snapshots;
  readonly #attributes = allocate(OBJECT_ATTRIBUTES.size);
  readonly #client = allocate(CLIENT_ID.size);
  readonly #answer = allocate(PROCESS_BASIC_INFORMATION.size);
  #mayDebug = true;
  #givesCommandLines = true;

  constructor(windows: Windows) {
    this.windows = windows;
    this.snapshots = new Snapshots(windows);
    OBJECT_ATTRIBUTES.fields.Length.set(this.#attributes.view, OBJECT_ATTRIBUTES.size);
  }

  /** A handle for the caller to close. While it is open, the pid is not reused; but the process may have exited. */
  open(pid: number, rights: number): bigint {
    if (pid % PID_STEP !== 0) throw new ProcessError("ESRCH", "NtOpenProcess", pid);
    if (pid === IDLE_PID) throw new ProcessError("EACCES", "NtOpenProcess", pid);
    const { nt, result } = this.windows;
    CLIENT_ID.fields.UniqueProcess.set(this.#client.view, pid);
    const attempt = (): number => nt.NtOpenProcess(result.bytes, rights, this.#attributes.bytes, this.#client.bytes);
    const status = attempt();
    const denied = status === WIN32.STATUS_ACCESS_DENIED;
    this.windows.check("NtOpenProcess", pid, denied ? this.#asDebugger(attempt) ?? status : status);
    return this.windows.resultHandle();
  }

  /** As `open`, but adds SYNCHRONIZE if that is allowed, so that `birth` can tell for sure whether it has exited. */
  openToRead(pid: number, rights: number): bigint {
    return unlessDenied(() => this.open(pid, rights | WIN32.SYNCHRONIZE)) ?? this.open(pid, rights);
  }

  /** An elevated token holds SeDebugPrivilege, but switched off. It is on for this one attempt. */
  #asDebugger(attempt: () => number): number | undefined {
    const { nt } = this.windows;
    const wasEnabled = this.#answer.bytes;
    this.#mayDebug &&= nt.RtlAdjustPrivilege(WIN32.SE_DEBUG_PRIVILEGE, 1, 0, wasEnabled) >= 0;
    if (!this.#mayDebug || wasEnabled[0] !== 0) return undefined;
    const status = attempt();
    nt.RtlAdjustPrivilege(WIN32.SE_DEBUG_PRIVILEGE, 0, 0, wasEnabled);
    return status;
  }

  /** The answer is valid until the next query. */
  #query({ pid, handle }: OpenProcess, informationClass: number, size: number): DataView {
    const { bytes, view } = this.#answer;
    const status = this.windows.nt.NtQueryInformationProcess(handle, informationClass, bytes, size, null);
    this.windows.check("NtQueryInformationProcess", pid, status);
    return view;
  }

  /**
   * Without SYNCHRONIZE this goes by the exit code, and so misses an exit with 259, STILL_ACTIVE. The exit time is no
   * help: it is undefined while the process lives.
   */
  #hasExited(process: OpenProcess): boolean {
    const outcome = this.windows.kernel32.WaitForSingleObject(process.handle, 0);
    if (outcome !== WIN32.WAIT_FAILED) return outcome === WIN32.WAIT_OBJECT_0;
    return this.basic(process, "ExitStatus") !== WIN32.STATUS_PENDING;
  }

  /** Throws ESRCH if the process has exited. */
  birth(process: OpenProcess): number {
    if (this.#hasExited(process)) throw new ProcessError("ESRCH", "WaitForSingleObject", process.pid);
    const times = this.#query(process, WIN32.ProcessTimes, KERNEL_USER_TIMES.size);
    return birthOf(KERNEL_USER_TIMES.fields.CreateTime.get(times));
  }

  /** As `birth`, for any pid. It reads the whole table only if the process cannot be opened. */
  birthByPid(pid: number): number {
    const handle = unlessDenied(() => this.openToRead(pid, WIN32.PROCESS_QUERY_LIMITED_INFORMATION));
    if (handle === undefined) return this.snapshots.rowOf(pid).birth;
    return this.windows.closing(handle, () => this.birth({ pid, handle }));
  }

  /** Whether Windows halts when this process ends. The caller keeps the pid from being reused. */
  isCritical(pid: number): boolean {
    const { windows } = this;
    const handle = unlessDenied(() => this.open(pid, WIN32.PROCESS_QUERY_LIMITED_INFORMATION));
    return handle !== undefined && windows.closing(handle, () => {
      const { nt, result } = windows;
      const size = Uint32Array.BYTES_PER_ELEMENT;
      const status = nt.NtQueryInformationProcess(handle, WIN32.ProcessBreakOnTermination, result.bytes, size, null);
      return status >= 0 && windows.resultCount() !== 0;
    });
  }

  basic(process: OpenProcess, field: keyof typeof PROCESS_BASIC_INFORMATION.fields): number {
    const { size, fields } = PROCESS_BASIC_INFORMATION;
    return fields[field].get(this.#query(process, WIN32.ProcessBasicInformation, size));
  }

  /** The PEB addresses and the memory of a process that was opened with TO_READ_MEMORY. */
  memoryOf(process: OpenProcess): Target {
    const { windows } = this;
    const { pid, handle } = process;
    return {
      pid,
      peb64: this.basic(process, "PebBaseAddress"),
      peb32: Number(this.#query(process, WIN32.ProcessWow64Information, POINTER_SIZE).getBigUint64(0, true)),
      read(address, into): boolean {
        const status = windows.nt.NtReadVirtualMemory(handle, BigInt(address), into, BigInt(into.length), 0n);
        if (status === WIN32.STATUS_PROCESS_IS_TERMINATING) windows.check("NtReadVirtualMemory", pid, status);
        return status >= 0;
      },
    };
  }

  #queryText(handle: bigint, informationClass: number): number {
    const { nt, text: { bytes } } = this.windows;
    return nt.NtQueryInformationProcess(handle, informationClass, bytes, bytes.length, null);
  }

  #answeredText(pid: number, status: number): string {
    this.windows.check("NtQueryInformationProcess", pid, status);
    const { text } = this.windows;
    const length = UNICODE_STRING.fields.Length.get(text.view);
    const start = length === 0 ? 0 : UNICODE_STRING.fields.Buffer.get(text.view) - Number(addressOf(text));
    return fromWide(text.bytes.subarray(start, start + length));
  }

  /** The executable's path, by drive or share. */
  imagePath({ pid, handle }: OpenProcess): string {
    return this.#answeredText(pid, this.#queryText(handle, WIN32.ProcessImageFileNameWin32));
  }

  /**
   * The executable's path by device, or undefined under an old Wine. It takes no rights, but also no handle, so the pid
   * may have been reused.
   */
  devicePath(pid: number): string | undefined {
    const { nt, text } = this.windows;
    const { size, fields } = SYSTEM_PROCESS_ID_INFORMATION;
    const { bytes, view } = this.#answer;
    fields.ProcessId.set(view, pid);
    fields["ImageName.Length"].set(view, 0);
    fields["ImageName.MaximumLength"].set(view, (MAX_TEXT - 1) * WCHAR_SIZE);
    fields["ImageName.Buffer"].set(view, addressOf(text));
    const status = nt.NtQuerySystemInformation(WIN32.SystemProcessIdInformation, bytes, size, null);
    if (status === WIN32.STATUS_INVALID_INFO_CLASS) return undefined;
    this.windows.check("NtQuerySystemInformation", pid, status);
    return fromWide(text.bytes.subarray(0, fields["ImageName.Length"].get(view)));
  }

  /** False once the kernel has shown that it lacks ProcessCommandLineInformation, as Wine does. */
  get givesCommandLines(): boolean {
    return this.#givesCommandLines;
  }

  /** The command line without the right to read memory, or undefined if the kernel does not offer that. */
  commandLine({ pid, handle }: OpenProcess): string | undefined {
    const status = this.#queryText(handle, WIN32.ProcessCommandLineInformation);
    // A process with no PEB, such as one of WSL's, has none.
    if (status === WIN32.STATUS_NOT_FOUND) return "";
    if (status >= 0) return this.#answeredText(pid, status);
    // The kernel takes it from the PEB. After any failure the caller reads that itself, with retries and a clear error.
    if (status === WIN32.STATUS_INVALID_INFO_CLASS) this.#givesCommandLines = false;
    return undefined;
  }

  /** The suspend count of each live thread, oldest first; undefined if that is denied. */
  suspendCounts(pid: number): number[] | undefined {
    const { windows } = this;
    const { nt, result } = windows;
    const rights = WIN32.THREAD_QUERY_LIMITED_INFORMATION | WIN32.SYNCHRONIZE;
    const countAll = (process: bigint): number[] => {
      const counts: number[] = [];
      let thread = 0n;
      try {
        for (;;) {
          const status = nt.NtGetNextThread(process, thread, rights, 0, 0, result.bytes);
          if (status === WIN32.STATUS_NO_MORE_ENTRIES) return counts;
          windows.check("NtGetNextThread", pid, status);
          if (thread !== 0n) nt.NtClose(thread);
          thread = windows.resultHandle();
          if (windows.isSignalled(thread)) continue;
          const size = Uint32Array.BYTES_PER_ELEMENT;
          const queried = nt.NtQueryInformationThread(thread, WIN32.ThreadSuspendCount, result.bytes, size, null);
          if (queried >= 0) counts.push(windows.resultCount());
        }
      } finally {
        if (thread !== 0n) nt.NtClose(thread);
      }
    };
    const counts = unlessDenied(() => windows.closing(this.open(pid, WIN32.PROCESS_QUERY_INFORMATION), countAll));
    // NtGetNextThread skips the threads that it may not open, so an empty list means denied.
    return counts?.length === 0 ? undefined : counts;
  }

  /** The row's state. Where the table does not settle it, the threads' suspend counts do. */
  stateOf({ pid, state }: Row): NonNullable<Row["state"]> {
    if (state !== undefined) return state;
    if (pid === ownPid()) return "running";
    return this.suspendCounts(pid)?.every((count) => count > 0) ? "stopped" : "sleeping";
  }
}
