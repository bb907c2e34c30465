import { bytes, long, struct, u16, u32, u64, u8 } from "../../../ffi/struct.ts";

export const FILES = {
  PROCESS_DUP_HANDLE: 0x40,
  FILE_READ_DATA: 0x1,
  FILE_WRITE_DATA: 0x2,
  FILE_APPEND_DATA: 0x4,
  FILE_SYNCHRONOUS_IO_NONALERT: 0x20,
  FILE_OPEN_REPARSE_POINT: 0x200000,
  FILE_OPEN_NO_RECALL: 0x400000,
  FILE_DEVICE_CD_ROM: 0x2,
  FILE_DEVICE_CD_ROM_FILE_SYSTEM: 0x3,
  FILE_DEVICE_DISK: 0x7,
  FILE_DEVICE_DISK_FILE_SYSTEM: 0x8,
  FILE_DEVICE_NAMED_PIPE: 0x11,
  FILE_DEVICE_NETWORK_FILE_SYSTEM: 0x14,
  FILE_DEVICE_VIRTUAL_DISK: 0x24,
  MEM_MAPPED: 0x40000,
  MEM_IMAGE: 0x1000000,
  FileFsDeviceInformation: 4,
  FileStandardInformation: 5,
  FileIsRemoteDeviceInformation: 51,
  FileIdInfo: 18,
  STATUS_DELETE_PENDING: 0xc0000056 | 0,
  STATUS_FILE_DELETED: 0xc0000123 | 0,
} as const;

export const FILE_FS_DEVICE_INFORMATION = struct("FILE_FS_DEVICE_INFORMATION", 8, { DeviceType: u32(0) });
export const FILE_STANDARD_INFORMATION = struct("FILE_STANDARD_INFORMATION", 24, {
  DeletePending: u8(20),
  Directory: u8(21),
});
export const FILE_ID_INFO = struct("FILE_ID_INFO", 24, { VolumeSerialNumber: u64(0), FileId: bytes(8, 16) });
export const MEMORY_BASIC_INFORMATION = struct("MEMORY_BASIC_INFORMATION", 48, {
  BaseAddress: u64(0),
  AllocationBase: u64(8),
  RegionSize: u64(24),
  Type: u32(40),
});

/** No header has the table of all handles, so it is checked by what it gives for known ones. */
export const HANDLE_TABLE = {
  SystemExtendedHandleInformation: 64,
  header: struct("SYSTEM_HANDLE_INFORMATION_EX", 16, { NumberOfHandles: long(0) }),
  entry: struct("SYSTEM_HANDLE_TABLE_ENTRY_INFO_EX", 40, {
    UniqueProcessId: long(8),
    HandleValue: long(16),
    GrantedAccess: u32(24),
    ObjectTypeIndex: u16(30),
  }),
} as const;
