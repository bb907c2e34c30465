import { type Field, i16, i32, type Struct, struct } from "../../ffi/struct.ts";

/** The numbers and names in which the Unixes differ, for the code that they share. */
export interface UnixAbi {
  /** Names of the C library, in the order to try them. */
  readonly libc: readonly string[];
  /** The function that returns errno's address. */
  readonly errnoAccessor: string;
  /** The symbols that the headers put in the place of standard names. */
  readonly renames: Readonly<Record<string, string>>;
  /** Errno numbers by name. Of two names for one number, the first is reported. */
  readonly errnos: Readonly<Record<string, number>> & Readonly<Record<NeededErrno, number>>;
  readonly signals: Readonly<Record<string, number>> & Readonly<Record<NeededSignal, number>>;
  readonly constants: UnixConstants;
  /** `size` need only be at least that of `struct passwd`. */
  readonly passwd: Struct<{ pw_name: Field<bigint> }>;
  /** Where `sa_handler` is in a `struct sigaction`, if it is not first. */
  readonly handlerOffset?: number;
  readonly shell: string;
}

type NeededSignal = "SIGKILL" | "SIGSTOP" | "SIGCONT" | "SIGCHLD";
type NeededErrno = "EPERM" | "ENOENT" | "ESRCH" | "EINTR" | "ECHILD" | "EAGAIN" | "EACCES" | "ERANGE" | "ENOTSUP";

export interface UnixConstants {
  readonly O_CLOEXEC: number;
  readonly O_NONBLOCK: number;
  readonly WNOHANG: number;
  readonly POSIX_SPAWN_SETSIGDEF: number;
  readonly POSIX_SPAWN_SETSIGMASK: number;
  /** macOS: has the kernel close every descriptor that a child was not given. */
  readonly POSIX_SPAWN_CLOEXEC_DEFAULT?: number;
  /** Given where there is no `pipe2`, to mark a descriptor close-on-exec with no variadic argument. */
  readonly FIOCLEX?: number;
}

/** The same on every supported system. */
export const POSIX = {
  O_RDONLY: 0,
  F_OK: 0,
  X_OK: 1,
  F_GETFL: 3,
  F_SETFL: 4,
  F_GETFD: 1,
  FD_CLOEXEC: 1,
  POSIX_SPAWN_SETPGROUP: 2,
  POLLIN: 1,
  POLLOUT: 4,
} as const;

export const pollfd = struct("pollfd", 8, { fd: i32(0), events: i16(4), revents: i16(6) });
