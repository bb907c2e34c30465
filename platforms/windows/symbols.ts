/** The functions used outside kernel32. A BOOLEAN parameter is declared as `i32`: the callee reads its low byte. */

const QUERY = {
  parameters: [
    /* Handle */ "u64",
    /* InformationClass */ "i32",
    /* Information */ "buffer",
    /* InformationLength */ "u32",
    /* ReturnLength */ "buffer",
  ],
  result: "i32",
} as const;

const TRANSFER_START = [
  /* FileHandle */ "u64",
  /* Event */ "u64",
  /* ApcRoutine */ "u64",
  /* ApcContext */ "u64",
  /* IoStatusBlock */ "u64",
] as const;
const TRANSFER_END = [/* Length */ "u32", /* ByteOffset */ "u64", /* Key */ "u64"] as const;

export const NTDLL = {
  NtQuerySystemInformation: {
    parameters: [/* Class */ "i32", /* Information */ "buffer", /* Length */ "u32", /* ReturnLength */ "buffer"],
    result: "i32",
  },
  NtOpenProcess: {
    parameters: [/* Handle */ "buffer", /* Access */ "u32", /* ObjectAttributes */ "buffer", /* ClientId */ "buffer"],
    result: "i32",
  },
  NtOpenProcessToken: { parameters: [/* Process */ "u64", /* Access */ "u32", /* Token */ "buffer"], result: "i32" },
  NtGetNextThread: {
    parameters: [
      /* ProcessHandle */ "u64",
      /* ThreadHandle */ "u64",
      /* DesiredAccess */ "u32",
      /* HandleAttributes */ "u32",
      /* Flags */ "u32",
      /* NewThreadHandle */ "buffer",
    ],
    result: "i32",
  },
  NtClose: { parameters: [/* Handle */ "u64"], result: "i32" },
  NtQueryInformationProcess: QUERY,
  NtQueryInformationThread: QUERY,
  NtQueryInformationToken: QUERY,
  NtReadVirtualMemory: {
    parameters: [/* Process */ "u64", /* Base */ "u64", /* Buffer */ "buffer", /* Size */ "u64", /* Read */ "u64"],
    result: "i32",
  },
  NtSuspendProcess: { parameters: [/* ProcessHandle */ "u64"], result: "i32" },
  NtResumeProcess: { parameters: [/* ProcessHandle */ "u64"], result: "i32" },
  NtTerminateProcess: { parameters: [/* ProcessHandle */ "u64", /* ExitStatus */ "i32"], result: "i32" },
  NtQueryInformationJobObject: QUERY,
  NtSetInformationJobObject: {
    parameters: [/* JobHandle */ "u64", /* Class */ "i32", /* Information */ "buffer", /* Length */ "u32"],
    result: "i32",
  },
  NtAssignProcessToJobObject: { parameters: [/* JobHandle */ "u64", /* ProcessHandle */ "u64"], result: "i32" },
  NtIsProcessInJob: { parameters: [/* ProcessHandle */ "u64", /* JobHandle */ "u64"], result: "i32" },
  NtTerminateJobObject: { parameters: [/* JobHandle */ "u64", /* ExitStatus */ "i32"], result: "i32" },
  NtReadFile: { parameters: [...TRANSFER_START, /* Buffer */ "buffer", ...TRANSFER_END], result: "i32" },
  NtWriteFile: { parameters: [...TRANSFER_START, /* Buffer */ "u64", ...TRANSFER_END], result: "i32" },
  RtlAdjustPrivilege: {
    parameters: [/* Privilege */ "u32", /* Enable */ "i32", /* Client */ "i32", /* WasEnabled */ "buffer"],
    result: "i32",
  },
  RtlRegisterWait: {
    parameters: [
      /* WaitHandle */ "buffer",
      /* Handle */ "u64",
      /* Function */ "u64",
      /* Context */ "u64",
      /* Milliseconds */ "u32",
      /* Flags */ "u32",
    ],
    result: "i32",
  },
  RtlDeregisterWaitEx: { parameters: [/* WaitHandle */ "u64", /* CompletionEvent */ "u64"], result: "i32" },
  RtlMoveMemory: { parameters: [/* Destination */ "u64", /* Source */ "buffer", /* Length */ "u64"], result: "void" },
  RtlNtStatusToDosError: { parameters: [/* Status */ "i32"], result: "u32" },
} as const;

export const ADVAPI32 = {
  LookupAccountSidW: {
    parameters: [
      /* lpSystemName */ "u64",
      /* Sid */ "buffer",
      /* Name */ "buffer",
      /* cchName */ "buffer",
      /* ReferencedDomainName */ "buffer",
      /* cchReferencedDomainName */ "buffer",
      /* peUse */ "buffer",
    ],
    result: "i32",
  },
} as const;

export const USER32 = {
  FindWindowExW: {
    parameters: [/* hWndParent */ "u64", /* hWndChildAfter */ "u64", /* lpszClass */ "u64", /* lpszWindow */ "u64"],
    result: "u64",
  },
  IsWindowVisible: { parameters: [/* hWnd */ "u64"], result: "i32" },
  GetWindow: { parameters: [/* hWnd */ "u64", /* uCmd */ "u32"], result: "u64" },
  GetClassNameW: { parameters: [/* hWnd */ "u64", /* lpClassName */ "buffer", /* nMaxCount */ "i32"], result: "i32" },
  GetWindowThreadProcessId: { parameters: [/* hWnd */ "u64", /* lpdwProcessId */ "buffer"], result: "u32" },
  PostMessageW: {
    parameters: [/* hWnd */ "u64", /* Msg */ "u32", /* wParam */ "u64", /* lParam */ "u64"],
    result: "i32",
  },
} as const;

const SOCKET_TABLE = {
  parameters: [
    /* pTable */ "buffer",
    /* pdwSize */ "buffer",
    /* bOrder */ "i32",
    /* ulAf */ "u32",
    /* TableClass */ "i32",
    /* Reserved */ "u32",
  ],
  result: "u32",
} as const;

export const IPHLPAPI = { GetExtendedTcpTable: SOCKET_TABLE, GetExtendedUdpTable: SOCKET_TABLE } as const;
