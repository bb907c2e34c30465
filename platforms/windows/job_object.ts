import { allocate } from "../../ffi/memory.ts";
import { viewOf } from "../../ffi/struct.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import {
  JOBOBJECT_BASIC_ACCOUNTING_INFORMATION,
  JOBOBJECT_BASIC_PROCESS_ID_LIST,
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
  TICKS_PER_MILLISECOND,
  WIN32,
} from "./abi.ts";
import type { OpenProcess } from "./processes.ts";
import { GrowingBuffer, type Windows } from "./system.ts";

/** How long `awaitEmpty` waits, and how often it polls, in milliseconds. */
const EXIT_TIMEOUT = 1000;
const EXIT_PAUSE = 1;

const pidList = new GrowingBuffer();

/** False inside a job object that restricts the user interface, as in a sandbox: no other can be nested in it. */
export function canMakeJobObjects(windows: Windows): boolean {
  const { nt, result } = windows;
  const size = Uint32Array.BYTES_PER_ELEMENT;
  const status = nt.NtQueryInformationJobObject(0n, WIN32.JobObjectBasicUIRestrictions, result.bytes, size, null);
  return status < 0 || windows.resultCount() === 0;
}

/** One job object. It holds the processes that are put in it and all that they start, and nests in their earlier one. */
export class JobObject {
  readonly handle: bigint;
  readonly #windows: Windows;

  /** `limits` are JOB_OBJECT_LIMIT flags. */
  constructor(windows: Windows, limits: number) {
    this.#windows = windows;
    this.handle = windows.kernel32.CreateJobObjectW(0n, 0n);
    if (this.handle === 0n) throw windows.error("CreateJobObjectW", null);
    try {
      this.setLimits(limits);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  setLimits(limits: number): void {
    const { size, fields } = JOBOBJECT_EXTENDED_LIMIT_INFORMATION;
    const { bytes, view } = allocate(size);
    fields["BasicLimitInformation.LimitFlags"].set(view, limits);
    const extended = WIN32.JobObjectExtendedLimitInformation;
    const status = this.#windows.nt.NtSetInformationJobObject(this.handle, extended, bytes, size);
    this.#windows.check("NtSetInformationJobObject", null, status);
  }

  /** False if the process is ending, or is in a job object that allows no other. */
  assign({ handle }: OpenProcess): boolean {
    return this.#windows.nt.NtAssignProcessToJobObject(this.handle, handle) >= 0;
  }

  has({ handle }: OpenProcess): boolean {
    return this.#windows.nt.NtIsProcessInJob(handle, this.handle) === WIN32.STATUS_PROCESS_IN_JOB;
  }

  /** With those of the job objects that are nested in it. */
  pids(): number[] {
    const windows = this.#windows;
    const { NumberOfAssignedProcesses, NumberOfProcessIdsInList, ProcessIdList } =
      JOBOBJECT_BASIC_PROCESS_ID_LIST.fields;
    const { view } = pidList.read("NtQueryInformationJobObject", (buffer) => {
      const { JobObjectBasicProcessIdList: list, STATUS_BUFFER_OVERFLOW, STATUS_MORE_ENTRIES } = WIN32;
      const status = windows.nt.NtQueryInformationJobObject(this.handle, list, buffer, buffer.length, null);
      if (status === STATUS_BUFFER_OVERFLOW || status === STATUS_MORE_ENTRIES) {
        return ProcessIdList.offset + NumberOfAssignedProcesses.get(viewOf(buffer)) * ProcessIdList.size;
      }
      windows.check("NtQueryInformationJobObject", null, status);
      return 0;
    });
    const length = NumberOfProcessIdsInList.get(view);
    return Array.from({ length }, (_, index) => ProcessIdList.get(view, index * ProcessIdList.size));
  }

  /** What its processes have used, those that have gone included, in milliseconds. */
  cpuTime(): number {
    const { size, fields: { TotalUserTime, TotalKernelTime } } = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION;
    const { bytes, view } = allocate(size);
    const accounting = WIN32.JobObjectBasicAccountingInformation;
    const status = this.#windows.nt.NtQueryInformationJobObject(this.handle, accounting, bytes, size, null);
    this.#windows.check("NtQueryInformationJobObject", null, status);
    return (TotalUserTime.get(view) + TotalKernelTime.get(view)) / TICKS_PER_MILLISECOND;
  }

  /** Ends all its processes in one step, in which none can start another. */
  end(exitCode: number): void {
    this.#windows.check("NtTerminateJobObject", null, this.#windows.nt.NtTerminateJobObject(this.handle, exitCode));
  }

  /** Waits for processes that were ended to exit, since only that frees their ports and files. */
  awaitEmpty(): void {
    const deadline = now() + EXIT_TIMEOUT;
    while (this.pids().length > 0 && now() < deadline) sleepSync(EXIT_PAUSE);
  }

  close(): void {
    this.#windows.nt.NtClose(this.handle);
  }
}

/**
 * The job object to put a process in last. A program that asks to start another outside its job object would fail
 * unless the innermost allows that. The new process then leaves only those that do allow it.
 */
export function innermostJobObject(windows: Windows): JobObject {
  return new JobObject(windows, WIN32.JOB_OBJECT_LIMIT_BREAKAWAY_OK);
}
