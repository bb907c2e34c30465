/** Every process's handles to files, pipes, sockets and devices, all of which are File objects to Windows. */

import { ownPid } from "../../../ffi/host.ts";
import { ProcessError } from "../../error.ts";
import { CURRENT_PROCESS, INVALID_HANDLE_VALUE, WIN32 } from "../abi.ts";
import { GrowingBuffer, type Windows } from "../system.ts";
import { wideString } from "../text.ts";
import { HANDLE_TABLE } from "./abi.ts";

export interface Handle {
  readonly value: number;
  readonly access: number;
}

/** By pid. */
export function fileHandles(windows: Windows): Map<number, Handle[]> {
  // The File type's index differs between releases, so it is read from the entry of a file that is opened here.
  const sharing = WIN32.FILE_SHARE_READ | WIN32.FILE_SHARE_WRITE;
  const sample = windows.kernel32.CreateFileW(wideString("\\\\.\\NUL"), 0, sharing, 0n, WIN32.OPEN_EXISTING, 0, 0n);
  if (sample === INVALID_HANDLE_VALUE) throw windows.error("CreateFileW", null);
  const { SystemExtendedHandleInformation, header, entry: { size, fields } } = HANDLE_TABLE;
  // The buffer is not kept, since it takes megabytes.
  const { view } = windows.closing(
    sample,
    () => windows.systemTable(SystemExtendedHandleInformation, new GrowingBuffer()),
  );

  const count = header.fields.NumberOfHandles.get(view);
  const starts = Array.from({ length: count }, (_, index) => header.size + index * size);
  const [own, value] = [ownPid(), Number(sample)];
  const known = starts.find((at) =>
    fields.UniqueProcessId.get(view, at) === own && fields.HandleValue.get(view, at) === value
  );
  if (known === undefined) {
    throw new ProcessError("ENOTSUP", "NtQuerySystemInformation", null, "the system does not list handles here");
  }
  const fileType = fields.ObjectTypeIndex.get(view, known);

  const byPid = new Map<number, Handle[]>();
  for (const at of starts) {
    if (at === known || fields.ObjectTypeIndex.get(view, at) !== fileType) continue;
    const pid = fields.UniqueProcessId.get(view, at);
    if (!byPid.has(pid)) byPid.set(pid, []);
    byPid.get(pid)?.push({ value: fields.HandleValue.get(view, at), access: fields.GrantedAccess.get(view, at) });
  }
  return byPid;
}

/** What `use` gives for a copy of another process's handle; undefined if it has been closed. */
export function withCopy<T>(
  windows: Windows,
  process: bigint,
  handle: Handle,
  use: (copy: bigint) => T,
): T | undefined {
  const { kernel32, result } = windows;
  const options = WIN32.DUPLICATE_SAME_ACCESS;
  if (!kernel32.DuplicateHandle(process, BigInt(handle.value), CURRENT_PROCESS, result.bytes, 0, 0, options)) return;
  return windows.closing(windows.resultHandle(), use);
}
