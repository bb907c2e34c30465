/** What CreateProcessW is told of a child's handles and job objects. */

import { addressOf, allocate, POINTER_SIZE } from "../../ffi/memory.ts";
import { CURRENT_PROCESS, INVALID_HANDLE_VALUE, STARTUPINFOEXW, WIN32 } from "./abi.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

export interface Startup {
  /** Inheritable handles. The child gets no other. */
  readonly streams: readonly [input: bigint, output: bigint, errors: bigint];
  /** The outermost first. */
  readonly jobs: readonly bigint[];
}

/** An inheritable copy of one of this process's standard handles, or of the null device if it lacks that one. */
export function shareOwnStream(windows: Windows, which: number): bigint {
  const { kernel32, result } = windows;
  const copy = (handle: bigint): bigint | undefined =>
    // INVALID_HANDLE_VALUE is also CURRENT_PROCESS, and so can be copied.
    handle !== INVALID_HANDLE_VALUE &&
      kernel32.DuplicateHandle(
        CURRENT_PROCESS,
        handle,
        CURRENT_PROCESS,
        result.bytes,
        0,
        1,
        WIN32.DUPLICATE_SAME_ACCESS,
      )
      ? windows.resultHandle()
      : undefined;
  const own = copy(kernel32.GetStdHandle(which));
  if (own !== undefined) return own;

  const rights = WIN32.GENERIC_READ + WIN32.GENERIC_WRITE;
  const sharing = WIN32.FILE_SHARE_READ | WIN32.FILE_SHARE_WRITE;
  const device = kernel32.CreateFileW(wideString("NUL"), rights, sharing, 0n, WIN32.OPEN_EXISTING, 0, 0n);
  if (device === INVALID_HANDLE_VALUE) throw windows.error("CreateFileW", null);
  kernel32.SetHandleInformation(device, WIN32.HANDLE_FLAG_INHERIT, WIN32.HANDLE_FLAG_INHERIT);
  return device;
}

/** Calls `use` with a STARTUPINFOEXW. */
export function withStartupInfo(windows: Windows, { streams, jobs }: Startup, use: (info: Uint8Array) => void): void {
  const { kernel32, result } = windows;
  const { size, fields } = STARTUPINFOEXW;
  const inherited = [...new Set(streams)];
  const attributes = new Map<number, readonly bigint[]>([[WIN32.PROC_THREAD_ATTRIBUTE_HANDLE_LIST, inherited]]);
  if (jobs.length > 0) attributes.set(WIN32.PROC_THREAD_ATTRIBUTE_JOB_LIST, jobs);
  result.bytes.fill(0);
  kernel32.InitializeProcThreadAttributeList(null, attributes.size, 0, result.bytes);

  // The info points to the list and the list to the handles, so one allocation keeps all three alive.
  const listStart = size + (inherited.length + jobs.length) * POINTER_SIZE;
  const memory = allocate(listStart + windows.resultCount());
  const list = memory.bytes.subarray(listStart);
  fields["StartupInfo.cb"].set(memory.view, size);
  fields["StartupInfo.dwFlags"].set(memory.view, WIN32.STARTF_USESTDHANDLES);
  fields["StartupInfo.hStdInput"].set(memory.view, streams[0]);
  fields["StartupInfo.hStdOutput"].set(memory.view, streams[1]);
  fields["StartupInfo.hStdError"].set(memory.view, streams[2]);
  fields.lpAttributeList.set(memory.view, addressOf(memory) + BigInt(listStart));

  if (!kernel32.InitializeProcThreadAttributeList(list, attributes.size, 0, result.bytes)) {
    throw windows.error("InitializeProcThreadAttributeList", null);
  }
  try {
    let start = size;
    for (const [attribute, handles] of attributes) {
      new BigUint64Array(memory.bytes.buffer, start, handles.length).set(handles);
      const value = memory.bytes.subarray(start, start += handles.length * POINTER_SIZE);
      if (!kernel32.UpdateProcThreadAttribute(list, 0, BigInt(attribute), value, BigInt(value.length), 0n, 0n)) {
        throw windows.error("UpdateProcThreadAttribute", null);
      }
    }
    use(memory.bytes);
  } finally {
    kernel32.DeleteProcThreadAttributeList(list);
  }
}
