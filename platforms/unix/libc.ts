import { bindAll, type Functions, openFirst } from "../../ffi/symbols.ts";
import type { Library, Opener } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import type { UnixAbi } from "./abi.ts";

// Apple's arm64 expects variadic arguments on the stack, where FFI does not put them. Only fcntl passes one, and on
// macOS it is renamed to the system call's own entry, which is not variadic.
const SYMBOLS = {
  open: { parameters: [/* path */ "buffer", /* flags */ "i32"], result: "i32" },
  close: { parameters: [/* fd */ "i32"], result: "i32" },
  read: { parameters: [/* fd */ "i32", /* buf */ "buffer", /* count */ "u64"], result: "i32" },
  pread: { parameters: [/* fd */ "i32", /* buf */ "buffer", /* count */ "u64", /* offset */ "i64"], result: "i32" },
  write: { parameters: [/* fd */ "i32", /* buf */ "buffer", /* count */ "u64"], result: "i32" },
  access: { parameters: [/* path */ "buffer", /* mode */ "i32"], result: "i32" },
  realpath: { parameters: [/* path */ "buffer", /* resolved */ "buffer"], result: "u64" },
  pipe: { parameters: [/* fds */ "buffer"], result: "i32" },
  pipe2: { parameters: [/* fds */ "buffer", /* flags */ "i32"], result: "i32" },
  ioctl: { parameters: [/* fd */ "i32", /* request */ "u64"], result: "i32" },
  fcntl: { parameters: [/* fd */ "i32", /* cmd */ "i32", /* arg */ "i64"], result: "i32" },
  poll: { parameters: [/* fds */ "buffer", /* nfds */ "u64", /* timeout */ "i32"], result: "i32" },
  kill: { parameters: [/* pid */ "i32", /* sig */ "i32"], result: "i32" },
  waitpid: { parameters: [/* pid */ "i32", /* status */ "buffer", /* options */ "i32"], result: "i32" },
  sysconf: { parameters: [/* name */ "i32"], result: "i64" },
  getpwuid_r: {
    parameters: [/* uid */ "u32", /* pwd */ "buffer", /* buf */ "buffer", /* buflen */ "u64", /* result */ "buffer"],
    result: "i32",
  },
} as const;

/** A Unix's C library: the standard calls, errno, and the translation of failures. */
export class Unix {
  readonly open: Opener;
  readonly abi: UnixAbi;
  readonly library: Library;
  readonly libc: Functions<typeof SYMBOLS>;
  /** Read it straight after the call that failed. */
  readonly errno: () => number;

  constructor(open: Opener, abi: UnixAbi) {
    this.open = open;
    this.abi = abi;
    this.library = openFirst(open, abi.libc);
    this.errno = this.library.bindErrno(abi.errnoAccessor);
    this.libc = bindAll(this.library, SYMBOLS, abi.renames);
  }

  /** The error for an errno, by default that of the call just made. EPERM and EACCES both mean denied. */
  error(syscall: string, pid: number | null, errno: number = this.errno(), reason?: string): ProcessError {
    return new ProcessError(this.codeOf(errno), syscall, pid, reason);
  }

  codeOf(errno: number): string {
    const { errnos } = this.abi;
    if (errno === errnos.EPERM) return "EACCES";
    if (errno === errnos.ENOSYS || errno === errnos.EOPNOTSUPP) return "ENOTSUP";
    return Object.keys(errnos).find((name) => errnos[name] === errno) ?? `E${errno}`;
  }
}
