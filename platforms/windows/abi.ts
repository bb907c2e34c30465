/** Windows' constants and structs, the same on x64 and arm64. Only a 32-bit process's PEB and parameters differ. */

import { bytes, type Field, i32, long, struct, u16, u32, u64 } from "../../ffi/struct.ts";

export const WIN32 = {
  PROCESS_TERMINATE: 0x1,
  PROCESS_VM_READ: 0x10,
  PROCESS_SET_QUOTA: 0x100,
  PROCESS_QUERY_INFORMATION: 0x400,
  PROCESS_SUSPEND_RESUME: 0x800,
  PROCESS_QUERY_LIMITED_INFORMATION: 0x1000,
  THREAD_QUERY_LIMITED_INFORMATION: 0x800,
  TOKEN_QUERY: 0x8,
  SYNCHRONIZE: 0x100000,
  GENERIC_READ: 0x80000000,
  GENERIC_WRITE: 0x40000000,
  FILE_READ_ATTRIBUTES: 0x80,
  FILE_WRITE_ATTRIBUTES: 0x100,
  FILE_SHARE_READ: 0x1,
  FILE_SHARE_WRITE: 0x2,
  FILE_SHARE_DELETE: 0x4,
  OPEN_EXISTING: 3,
  FILE_ATTRIBUTE_DIRECTORY: 0x10,
  INVALID_FILE_ATTRIBUTES: 0xffffffff,
  FILE_FLAG_FIRST_PIPE_INSTANCE: 0x80000,
  FILE_FLAG_BACKUP_SEMANTICS: 0x2000000,
  FILE_FLAG_OVERLAPPED: 0x40000000,
  FILE_TYPE_DISK: 1,
  FILE_TYPE_CHAR: 2,
  FILE_TYPE_PIPE: 3,
  PIPE_ACCESS_INBOUND: 0x1,
  PIPE_ACCESS_OUTBOUND: 0x2,
  PIPE_REJECT_REMOTE_CLIENTS: 0x8,
  HANDLE_FLAG_INHERIT: 0x1,
  DUPLICATE_SAME_ACCESS: 0x2,
  IDLE_PRIORITY_CLASS: 0x40,
  BELOW_NORMAL_PRIORITY_CLASS: 0x4000,
  NORMAL_PRIORITY_CLASS: 0x20,
  ABOVE_NORMAL_PRIORITY_CLASS: 0x8000,
  HIGH_PRIORITY_CLASS: 0x80,
  REALTIME_PRIORITY_CLASS: 0x100,
  CREATE_UNICODE_ENVIRONMENT: 0x400,
  EXTENDED_STARTUPINFO_PRESENT: 0x80000,
  CREATE_NO_WINDOW: 0x8000000,
  STARTF_USESTDHANDLES: 0x100,
  PROC_THREAD_ATTRIBUTE_HANDLE_LIST: 0x20002,
  PROC_THREAD_ATTRIBUTE_JOB_LIST: 0x2000d,
  JOB_OBJECT_LIMIT_BREAKAWAY_OK: 0x800,
  JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE: 0x2000,
  STD_INPUT_HANDLE: 0xfffffff6,
  STD_OUTPUT_HANDLE: 0xfffffff5,
  STD_ERROR_HANDLE: 0xfffffff4,
  MAX_PATH: 260,
  CP_OEMCP: 1,
  CTRL_C_EVENT: 0,
  WM_CLOSE: 0x10,
  GW_OWNER: 4,
  KEY_EVENT: 0x1,
  ENABLE_LINE_INPUT: 0x2,
  WAIT_OBJECT_0: 0,
  WAIT_TIMEOUT: 258,
  WAIT_FAILED: 0xffffffff,
  INFINITE: 0xffffffff,
  MAXIMUM_WAIT_OBJECTS: 64,
  MAXIMUM_SUSPEND_COUNT: 127,
  WT_EXECUTEINWAITTHREAD: 0x4,
  WT_EXECUTEONLYONCE: 0x8,
  SECURITY_MAX_SID_SIZE: 68,
  SE_DEBUG_PRIVILEGE: 20,
  RTL_USER_PROC_PARAMS_NORMALIZED: 0x1,
  AF_INET: 2,
  AF_INET6: 23,
  TCP_TABLE_OWNER_PID_ALL: 5,
  UDP_TABLE_OWNER_PID: 1,

  SystemProcessInformation: 5,
  SystemProcessIdInformation: 88,
  ProcessBasicInformation: 0,
  ProcessTimes: 4,
  ProcessWow64Information: 26,
  ProcessBreakOnTermination: 29,
  ProcessImageFileNameWin32: 43,
  ProcessCommandLineInformation: 60,
  ThreadSuspendCount: 35,
  TokenUser: 1,
  JobObjectBasicAccountingInformation: 1,
  JobObjectBasicProcessIdList: 3,
  JobObjectBasicUIRestrictions: 4,
  JobObjectExtendedLimitInformation: 9,
  StateInitialized: 0,
  Terminated: 4,
  Waiting: 5,
  Suspended: 5,
  WrSuspended: 12,

  STATUS_PENDING: 0x103,
  STATUS_MORE_ENTRIES: 0x105,
  STATUS_PROCESS_IN_JOB: 0x124,
  STATUS_BUFFER_OVERFLOW: 0x80000005 | 0,
  STATUS_NO_MORE_ENTRIES: 0x8000001a | 0,
  STATUS_INVALID_INFO_CLASS: 0xc0000003 | 0,
  STATUS_INFO_LENGTH_MISMATCH: 0xc0000004 | 0,
  STATUS_INVALID_CID: 0xc000000b | 0,
  STATUS_ACCESS_DENIED: 0xc0000022 | 0,
  STATUS_BUFFER_TOO_SMALL: 0xc0000023 | 0,
  STATUS_SUSPEND_COUNT_EXCEEDED: 0xc000004a | 0,
  STATUS_PROCESS_IS_TERMINATING: 0xc000010a | 0,
  STATUS_NOT_FOUND: 0xc0000225 | 0,
} as const;

/** Win32 errors, each with the `code` that it is reported as. Any other is EIO. */
export const ERRORS = {
  ERROR_INVALID_FUNCTION: [1, "ENOTSUP"],
  ERROR_FILE_NOT_FOUND: [2, "ENOENT"],
  ERROR_PATH_NOT_FOUND: [3, "ENOENT"],
  ERROR_TOO_MANY_OPEN_FILES: [4, "EMFILE"],
  ERROR_ACCESS_DENIED: [5, "EACCES"],
  ERROR_INVALID_HANDLE: [6, "EBADF"],
  ERROR_NOT_ENOUGH_MEMORY: [8, "ENOMEM"],
  ERROR_OUTOFMEMORY: [14, "ENOMEM"],
  ERROR_SHARING_VIOLATION: [32, "EBUSY"],
  ERROR_NOT_SUPPORTED: [50, "ENOTSUP"],
  ERROR_INVALID_PARAMETER: [87, "EINVAL"],
  ERROR_BROKEN_PIPE: [109, "EPIPE"],
  ERROR_INSUFFICIENT_BUFFER: [122, "E2BIG"],
  ERROR_INVALID_NAME: [123, "ENOENT"],
  ERROR_BAD_EXE_FORMAT: [193, "ENOEXEC"],
  ERROR_FILENAME_EXCED_RANGE: [206, "ENAMETOOLONG"],
  ERROR_EXE_MACHINE_TYPE_MISMATCH: [216, "ENOEXEC"],
  ERROR_NO_DATA: [232, "EPIPE"],
  ERROR_PIPE_NOT_CONNECTED: [233, "EPIPE"],
  ERROR_DIRECTORY: [267, "ENOTDIR"],
  ERROR_ELEVATION_REQUIRED: [740, "EACCES"],
  ERROR_NO_SYSTEM_RESOURCES: [1450, "ENOMEM"],
  ERROR_COMMITMENT_LIMIT: [1455, "ENOMEM"],
} as const;

/** As the C runtime numbers them. */
export const ERRNOS = {
  ENOENT: 2,
  ESRCH: 3,
  EIO: 5,
  E2BIG: 7,
  ENOEXEC: 8,
  EBADF: 9,
  EAGAIN: 11,
  ENOMEM: 12,
  EACCES: 13,
  EBUSY: 16,
  ENOTDIR: 20,
  EINVAL: 22,
  EMFILE: 24,
  EPIPE: 32,
  ENAMETOOLONG: 38,
  ENOTSUP: 129,
  ETIMEDOUT: 138,
} as const;

/** Windows has no signals: these end, suspend or resume a process. They have Linux's numbers, so exit codes agree. */
export const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGKILL: 9, SIGTERM: 15, SIGCONT: 18, SIGSTOP: 19 } as const;

export const SHARE_ALL = WIN32.FILE_SHARE_READ | WIN32.FILE_SHARE_WRITE | WIN32.FILE_SHARE_DELETE;
export const INVALID_HANDLE_VALUE = 0xffffffffffffffffn;
/** The pseudo-handle that GetCurrentProcess returns. */
export const CURRENT_PROCESS = 0xffffffffffffffffn;
export const WCHAR_SIZE = 2;
export const TICKS_PER_MILLISECOND = 10_000;

/** The most UTF-16 units in a path or a command line, with its NUL. */
export const MAX_TEXT = 32768;

export const SYSTEM_PROCESS_INFORMATION = struct("SYSTEM_PROCESS_INFORMATION", 336, {
  NextEntryOffset: u32(0),
  NumberOfThreads: u32(4),
  WorkingSetPrivateSize: long(8),
  CycleTime: long(24),
  CreateTime: u64(32),
  UserTime: long(40),
  KernelTime: long(48),
  "ImageName.Length": u16(56),
  "ImageName.Buffer": long(64),
  UniqueProcessId: long(80),
  InheritedFromUniqueProcessId: long(88),
  VirtualSize: long(120),
  WorkingSetSize: long(144),
  ReadTransferCount: long(232),
  WriteTransferCount: long(240),
  Threads: bytes(256, 80),
});

export const SYSTEM_THREAD_INFORMATION = struct("SYSTEM_THREAD_INFORMATION", 80, {
  ThreadState: u32(68),
  WaitReason: u32(72),
});

export const SYSTEM_PROCESS_ID_INFORMATION = struct("SYSTEM_PROCESS_ID_INFORMATION", 24, {
  ProcessId: long(0),
  "ImageName.Length": u16(8),
  "ImageName.MaximumLength": u16(10),
  "ImageName.Buffer": u64(16),
});

export const PROCESS_BASIC_INFORMATION = struct("PROCESS_BASIC_INFORMATION", 48, {
  ExitStatus: i32(0),
  PebBaseAddress: long(8),
  InheritedFromUniqueProcessId: long(40),
});

export const KERNEL_USER_TIMES = struct("KERNEL_USER_TIMES", 32, { CreateTime: u64(0) });
export const UNICODE_STRING = struct("UNICODE_STRING", 16, { Length: u16(0), Buffer: long(8) });
export const OBJECT_ATTRIBUTES = struct("OBJECT_ATTRIBUTES", 48, {
  Length: u32(0),
  RootDirectory: u64(8),
  ObjectName: u64(16),
});
export const CLIENT_ID = struct("CLIENT_ID", 16, { UniqueProcess: long(0) });
export const TOKEN_USER = struct("TOKEN_USER", 16, { "User.Sid": u64(0) });
export const IO_STATUS_BLOCK = struct("IO_STATUS_BLOCK", 16, { Status: i32(0), Information: long(8) });

export const STARTUPINFOEXW = struct("STARTUPINFOEXW", 112, {
  "StartupInfo.cb": u32(0),
  "StartupInfo.dwFlags": u32(60),
  "StartupInfo.hStdInput": u64(80),
  "StartupInfo.hStdOutput": u64(88),
  "StartupInfo.hStdError": u64(96),
  lpAttributeList: u64(104),
});

export const PROCESS_INFORMATION = struct("PROCESS_INFORMATION", 24, {
  hProcess: u64(0),
  hThread: u64(8),
  dwProcessId: u32(16),
});

export const JOBOBJECT_EXTENDED_LIMIT_INFORMATION = struct("JOBOBJECT_EXTENDED_LIMIT_INFORMATION", 144, {
  "BasicLimitInformation.LimitFlags": u32(16),
});

export const JOBOBJECT_BASIC_ACCOUNTING_INFORMATION = struct("JOBOBJECT_BASIC_ACCOUNTING_INFORMATION", 48, {
  TotalUserTime: long(0),
  TotalKernelTime: long(8),
});

/** `ProcessIdList` is the first of `NumberOfProcessIdsInList`. */
export const JOBOBJECT_BASIC_PROCESS_ID_LIST = struct("JOBOBJECT_BASIC_PROCESS_ID_LIST", 16, {
  NumberOfAssignedProcesses: u32(0),
  NumberOfProcessIdsInList: u32(4),
  ProcessIdList: long(8),
});

export const INPUT_RECORD = struct("INPUT_RECORD", 20, {
  EventType: u16(0),
  "Event.KeyEvent.bKeyDown": i32(4),
  "Event.KeyEvent.uChar.UnicodeChar": u16(14),
});

/** Addresses in another process are numbers: user space ends far below 2 ** 53. */
export const LAYOUT_64 = {
  peb: struct("PEB", 2000, { ProcessParameters: long(32) }),
  parameters: struct("RTL_USER_PROCESS_PARAMETERS", 1096, {
    Flags: u32(8),
    ConsoleHandle: long(16),
    ConsoleFlags: u32(24),
    "CurrentDirectory.DosPath.Length": u16(56),
    "CurrentDirectory.DosPath.Buffer": long(64),
    "CommandLine.Length": u16(112),
    "CommandLine.Buffer": long(120),
    Environment: long(128),
    EnvironmentSize: long(1008),
  }),
};

export const LAYOUT_32: typeof LAYOUT_64 = {
  peb: struct("PEB", 1160, { ProcessParameters: u32(16) }),
  parameters: struct("RTL_USER_PROCESS_PARAMETERS", 708, {
    Flags: u32(8),
    ConsoleHandle: i32(16),
    ConsoleFlags: u32(20),
    "CurrentDirectory.DosPath.Length": u16(36),
    "CurrentDirectory.DosPath.Buffer": u32(40),
    "CommandLine.Length": u16(64),
    "CommandLine.Buffer": u32(68),
    Environment: u32(72),
    EnvironmentSize: u32(656),
  }),
};

/** How much of a struct must be read to have this field. */
export function endOf(field: Field<unknown>): number {
  return field.offset + field.size;
}
