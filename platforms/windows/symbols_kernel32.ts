const READ = {
  parameters: [/* hFile */ "u64", /* lpBuffer */ "buffer", /* nToRead */ "u32", /* lpRead */ "buffer", /* lp */ "u64"],
  result: "i32",
} as const;

export const KERNEL32 = {
  GetModuleHandleW: { parameters: [/* lpModuleName */ "buffer"], result: "u64" },
  GetProcAddress: { parameters: [/* hModule */ "u64", /* lpProcName */ "buffer"], result: "u64" },
  GetModuleFileNameW: {
    parameters: [/* hModule */ "u64", /* lpFilename */ "buffer", /* nSize */ "u32"],
    result: "u32",
  },
  GetPriorityClass: { parameters: [/* hProcess */ "u64"], result: "u32" },
  GetSystemDirectoryW: { parameters: [/* lpBuffer */ "buffer", /* uSize */ "u32"], result: "u32" },
  GetWindowsDirectoryW: { parameters: [/* lpBuffer */ "buffer", /* uSize */ "u32"], result: "u32" },
  GetEnvironmentVariableW: {
    parameters: [/* lpName */ "buffer", /* lpBuffer */ "buffer", /* nSize */ "u32"],
    result: "u32",
  },
  MultiByteToWideChar: {
    parameters: [
      /* CodePage */ "u32",
      /* dwFlags */ "u32",
      /* lpMultiByteStr */ "buffer",
      /* cbMultiByte */ "i32",
      /* lpWideCharStr */ "buffer",
      /* cchWideChar */ "i32",
    ],
    result: "i32",
  },
  LocalAlloc: { parameters: [/* uFlags */ "u32", /* uBytes */ "u64"], result: "u64" },
  LocalFree: { parameters: [/* hMem */ "u64"], result: "u64" },

  CreateEventW: {
    parameters: [/* lpAttributes */ "u64", /* bManualReset */ "i32", /* bInitialState */ "i32", /* lpName */ "u64"],
    result: "u64",
  },
  SetEvent: { parameters: [/* hEvent */ "u64"], result: "i32" },
  WaitForSingleObject: { parameters: [/* hHandle */ "u64", /* dwMilliseconds */ "u32"], result: "u32" },
  WaitForMultipleObjects: {
    parameters: [/* nCount */ "u32", /* lpHandles */ "buffer", /* bWaitAll */ "i32", /* dwMilliseconds */ "u32"],
    result: "u32",
  },

  CreateFileW: {
    parameters: [
      /* lpFileName */ "buffer",
      /* dwDesiredAccess */ "u32",
      /* dwShareMode */ "u32",
      /* lpSecurityAttributes */ "u64",
      /* dwCreationDisposition */ "u32",
      /* dwFlagsAndAttributes */ "u32",
      /* hTemplateFile */ "u64",
    ],
    result: "u64",
  },
  GetFileAttributesW: { parameters: [/* lpFileName */ "buffer"], result: "u32" },
  GetFullPathNameW: {
    parameters: [/* lpFileName */ "buffer", /* nLength */ "u32", /* lpBuffer */ "buffer", /* lpFilePart */ "u64"],
    result: "u32",
  },
  GetFinalPathNameByHandleW: {
    parameters: [/* hFile */ "u64", /* lpszFilePath */ "buffer", /* cchFilePath */ "u32", /* dwFlags */ "u32"],
    result: "u32",
  },
  GetShortPathNameW: {
    parameters: [/* lpszLongPath */ "buffer", /* lpszShortPath */ "buffer", /* cchBuffer */ "u32"],
    result: "u32",
  },
  QueryDosDeviceW: {
    parameters: [/* lpDeviceName */ "buffer", /* lpTargetPath */ "buffer", /* ucchMax */ "u32"],
    result: "u32",
  },

  CreateNamedPipeW: {
    parameters: [
      /* lpName */ "buffer",
      /* dwOpenMode */ "u32",
      /* dwPipeMode */ "u32",
      /* nMaxInstances */ "u32",
      /* nOutBufferSize */ "u32",
      /* nInBufferSize */ "u32",
      /* nDefaultTimeOut */ "u32",
      /* lpSecurityAttributes */ "u64",
    ],
    result: "u64",
  },
  PeekNamedPipe: {
    parameters: [
      /* hNamedPipe */ "u64",
      /* lpBuffer */ "u64",
      /* nBufferSize */ "u32",
      /* lpBytesRead */ "u64",
      /* lpTotalBytesAvail */ "buffer",
      /* lpBytesLeftThisMessage */ "u64",
    ],
    result: "i32",
  },
  CancelIo: { parameters: [/* hFile */ "u64"], result: "i32" },
  SetHandleInformation: { parameters: [/* hObject */ "u64", /* dwMask */ "u32", /* dwFlags */ "u32"], result: "i32" },
  DuplicateHandle: {
    parameters: [
      /* hSourceProcessHandle */ "u64",
      /* hSourceHandle */ "u64",
      /* hTargetProcessHandle */ "u64",
      /* lpTargetHandle */ "buffer",
      /* dwDesiredAccess */ "u32",
      /* bInheritHandle */ "i32",
      /* dwOptions */ "u32",
    ],
    result: "i32",
  },

  CreateJobObjectW: { parameters: [/* lpJobAttributes */ "u64", /* lpName */ "u64"], result: "u64" },
  InitializeProcThreadAttributeList: {
    parameters: [/* lpAttributeList */ "buffer", /* dwCount */ "u32", /* dwFlags */ "u32", /* lpSize */ "buffer"],
    result: "i32",
  },
  UpdateProcThreadAttribute: {
    parameters: [
      /* lpAttributeList */ "buffer",
      /* dwFlags */ "u32",
      /* Attribute */ "u64",
      /* lpValue */ "buffer",
      /* cbSize */ "u64",
      /* lpPreviousValue */ "u64",
      /* lpReturnSize */ "u64",
    ],
    result: "i32",
  },
  DeleteProcThreadAttributeList: { parameters: [/* lpAttributeList */ "buffer"], result: "void" },
  CreateProcessW: {
    parameters: [
      /* lpApplicationName */ "buffer",
      /* lpCommandLine */ "buffer",
      /* lpProcessAttributes */ "u64",
      /* lpThreadAttributes */ "u64",
      /* bInheritHandles */ "i32",
      /* dwCreationFlags */ "u32",
      /* lpEnvironment */ "buffer",
      /* lpCurrentDirectory */ "buffer",
      /* lpStartupInfo */ "buffer",
      /* lpProcessInformation */ "buffer",
    ],
    result: "i32",
  },

  GetStdHandle: { parameters: [/* nStdHandle */ "u32"], result: "u64" },
  GetFileType: { parameters: [/* hFile */ "u64"], result: "u32" },
  ReadFile: READ,
  ReadConsoleW: READ,
  GetConsoleCP: { parameters: [], result: "u32" },
  GetConsoleOutputCP: { parameters: [], result: "u32" },
  GetConsoleProcessList: { parameters: [/* lpdwProcessList */ "buffer", /* dwCount */ "u32"], result: "u32" },
  GetConsoleMode: { parameters: [/* hConsoleHandle */ "u64", /* lpMode */ "buffer"], result: "i32" },
  PeekConsoleInputW: {
    parameters: [/* hConsoleInput */ "u64", /* lpBuffer */ "buffer", /* nLength */ "u32", /* lpRead */ "buffer"],
    result: "i32",
  },
} as const;
