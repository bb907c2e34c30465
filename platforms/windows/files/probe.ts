/**
 * Describes another process's files without blocking. Most queries on a handle queue behind any synchronous call on it,
 * and a read of a pipe or a wait for a lock may never end. So the handle itself is asked only for its kind of device,
 * and a file on a local disk is opened anew for the rest.
 */

import { addressOf, allocate } from "../../../ffi/memory.ts";
import { bindAll, type Functions } from "../../../ffi/symbols.ts";
import type { OpenFile } from "../../types.ts";
import { IO_STATUS_BLOCK, OBJECT_ATTRIBUTES, SHARE_ALL, UNICODE_STRING, WIN32 } from "../abi.ts";
import { pathOfHandle, withOpenPath } from "../naming.ts";
import type { Windows } from "../system.ts";
import {
  FILE_FS_DEVICE_INFORMATION,
  FILE_ID_INFO,
  FILE_STANDARD_INFORMATION,
  FILES,
  MEMORY_BASIC_INFORMATION,
} from "./abi.ts";

const QUERY = {
  parameters: [
    /* FileHandle */ "u64",
    /* IoStatusBlock */ "buffer",
    /* Information */ "buffer",
    /* Length */ "u32",
    /* InformationClass */ "i32",
  ],
  result: "i32",
} as const;

const NTDLL = {
  NtQueryInformationFile: QUERY,
  NtQueryVolumeInformationFile: QUERY,
  NtOpenFile: {
    parameters: [
      /* FileHandle */ "buffer",
      /* DesiredAccess */ "u32",
      /* ObjectAttributes */ "buffer",
      /* IoStatusBlock */ "buffer",
      /* ShareAccess */ "u32",
      /* OpenOptions */ "u32",
    ],
    result: "i32",
  },
} as const;

const KERNEL32 = {
  GetFileInformationByHandleEx: {
    parameters: [/* hFile */ "u64", /* Class */ "i32", /* lpInformation */ "buffer", /* dwBufferSize */ "u32"],
    result: "i32",
  },
  VirtualQueryEx: {
    parameters: [/* hProcess */ "u64", /* lpAddress */ "u64", /* lpBuffer */ "buffer", /* dwLength */ "u64"],
    result: "u32",
  },
  K32GetMappedFileNameW: {
    parameters: [/* hProcess */ "u64", /* lpv */ "u64", /* lpFilename */ "buffer", /* nSize */ "u32"],
    result: "u32",
  },
} as const;

const DISKS: readonly number[] = [
  FILES.FILE_DEVICE_DISK,
  FILES.FILE_DEVICE_DISK_FILE_SYSTEM,
  FILES.FILE_DEVICE_VIRTUAL_DISK,
  FILES.FILE_DEVICE_CD_ROM,
  FILES.FILE_DEVICE_CD_ROM_FILE_SYSTEM,
];

/** Where NTFS moves a file that is deleted while it is open. The name that it had is lost. */
const AMONG_THE_DELETED = /\\\$Extend\\\$Deleted\\/i;

export interface Description extends Pick<OpenFile, "type" | "path" | "deleted"> {
  /** The same under any name. Absent where the file system has none, as FAT. */
  readonly id?: string;
}

function nameless(type: OpenFile["type"]): Description {
  return { type, path: null, deleted: false };
}

export class Probe {
  readonly #windows: Windows;
  readonly #nt: Functions<typeof NTDLL>;
  readonly #kernel32: Functions<typeof KERNEL32>;
  readonly #outcome = allocate(IO_STATUS_BLOCK.size).bytes;
  readonly #answer = allocate(MEMORY_BASIC_INFORMATION.size);
  readonly #attributes = allocate(OBJECT_ATTRIBUTES.size);
  readonly #emptyName = allocate(UNICODE_STRING.size);

  constructor(windows: Windows) {
    this.#windows = windows;
    this.#nt = windows.load("ntdll.dll", NTDLL);
    this.#kernel32 = bindAll(windows.kernelLibrary, KERNEL32);
    OBJECT_ATTRIBUTES.fields.Length.set(this.#attributes.view, OBJECT_ATTRIBUTES.size);
    OBJECT_ATTRIBUTES.fields.ObjectName.set(this.#attributes.view, addressOf(this.#emptyName));
  }

  /** The answer is valid until the next question. */
  #ask(call: Exclude<keyof typeof NTDLL, "NtOpenFile">, handle: bigint, kind: number): DataView | undefined {
    const { bytes, view } = this.#answer;
    return this.#nt[call](handle, this.#outcome, bytes, bytes.length, kind) >= 0 ? view : undefined;
  }

  describe(handle: bigint): Description {
    // On a share even the query for the kind of device goes to the network redirector, and can block.
    if (this.#ask("NtQueryInformationFile", handle, FILES.FileIsRemoteDeviceInformation)?.getUint8(0)) {
      return nameless("other");
    }
    const view = this.#ask("NtQueryVolumeInformationFile", handle, FILES.FileFsDeviceInformation);
    const device = view && FILE_FS_DEVICE_INFORMATION.fields.DeviceType.get(view);
    if (device === undefined || device === FILES.FILE_DEVICE_NETWORK_FILE_SYSTEM) return nameless("other");
    if (device === FILES.FILE_DEVICE_NAMED_PIPE) return nameless("pipe");
    return DISKS.includes(device) ? this.#describeAnew(handle) : nameless("device");
  }

  /** Opening it only for its attributes conflicts with no sharing mode, and breaks no one's oplock. */
  #describeAnew(handle: bigint): Description {
    const windows = this.#windows;
    OBJECT_ATTRIBUTES.fields.RootDirectory.set(this.#attributes.view, handle);
    const status = this.#nt.NtOpenFile(
      windows.result.bytes,
      WIN32.FILE_READ_ATTRIBUTES | WIN32.SYNCHRONIZE,
      this.#attributes.bytes,
      this.#outcome,
      SHARE_ALL,
      FILES.FILE_SYNCHRONOUS_IO_NONALERT | FILES.FILE_OPEN_REPARSE_POINT | FILES.FILE_OPEN_NO_RECALL,
    );
    if (status >= 0) return windows.closing(windows.resultHandle(), (own) => this.#describeOnDisk(own));
    // Nothing can open a deleted file, so only the handle itself can tell which it is.
    const isDeleted = status === FILES.STATUS_DELETE_PENDING || status === FILES.STATUS_FILE_DELETED;
    return isDeleted ? { ...this.#describeOnDisk(handle), deleted: true } : nameless("other");
  }

  #describeOnDisk(handle: bigint): Description {
    const view = this.#ask("NtQueryInformationFile", handle, FILES.FileStandardInformation);
    // A whole disk or volume.
    if (view === undefined) return nameless("device");
    const { Directory, DeletePending } = FILE_STANDARD_INFORMATION.fields;
    const [type, deleted] = [Directory.get(view) ? "directory" : "file", DeletePending.get(view) !== 0] as const;
    const idBytes = this.#answer.bytes.subarray(0, FILE_ID_INFO.size);
    const hasId = this.#kernel32.GetFileInformationByHandleEx(handle, FILES.FileIdInfo, idBytes, idBytes.length) &&
      FILE_ID_INFO.fields.FileId.get(view).some((byte) => byte !== 0 && byte !== 0xff);
    const id = hasId ? idBytes.join() : undefined;
    const path = pathOfHandle(this.#windows, handle);
    return { type, path: path === undefined || AMONG_THE_DELETED.test(path) ? null : path, deleted, id };
  }

  /** Of a path on a local drive. Undefined if it cannot be opened. */
  describePath(path: string): Description | undefined {
    return withOpenPath(this.#windows, path, (file) => this.#describeOnDisk(file));
  }

  /** The paths, by device, of the libraries and other files in a process's memory. */
  *mappedFiles(process: bigint): Generator<string> {
    const { size, fields } = MEMORY_BASIC_INFORMATION;
    const { bytes, view } = allocate(size);
    for (let address = 0n; this.#kernel32.VirtualQueryEx(process, address, bytes, BigInt(size)) !== 0;) {
      const start = fields.BaseAddress.get(view);
      address = start + fields.RegionSize.get(view);
      const isView = fields.Type.get(view) === FILES.MEM_IMAGE || fields.Type.get(view) === FILES.MEM_MAPPED;
      if (!isView || start !== fields.AllocationBase.get(view)) continue;
      const path = this.#windows.textFrom((buffer, units) =>
        this.#kernel32.K32GetMappedFileNameW(process, start, buffer, units)
      );
      if (path !== undefined) yield path;
    }
  }
}
