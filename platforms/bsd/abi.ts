/** The numbers that all four BSDs have kept from their common ancestor. */

import { i16, long, struct, u16, u32, u64, u8 } from "../../ffi/struct.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";

// deno-fmt-ignore
const ERRNOS = {
  EPERM: 1, ENOENT: 2, ESRCH: 3, EINTR: 4, EIO: 5, ENXIO: 6, E2BIG: 7, ENOEXEC: 8, EBADF: 9, ECHILD: 10, EDEADLK: 11,
  ENOMEM: 12, EACCES: 13, EFAULT: 14, EBUSY: 16, EEXIST: 17, ENODEV: 19, ENOTDIR: 20, EISDIR: 21, EINVAL: 22,
  ENFILE: 23, EMFILE: 24, ENOTTY: 25, ETXTBSY: 26, ENOSPC: 28, EROFS: 30, EPIPE: 32, ERANGE: 34, EAGAIN: 35,
  ENOTSOCK: 38, EDESTADDRREQ: 39, EMSGSIZE: 40, EPROTOTYPE: 41, EOPNOTSUPP: 45, EAFNOSUPPORT: 47, EADDRINUSE: 48,
  ECONNRESET: 54, ENOBUFS: 55, ENOTCONN: 57, ETIMEDOUT: 60, ECONNREFUSED: 61, ELOOP: 62, ENAMETOOLONG: 63, ESTALE: 70,
  ENOSYS: 78,
} as const;

// deno-fmt-ignore
const SIGNALS = {
  SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGILL: 4, SIGTRAP: 5, SIGABRT: 6, SIGIOT: 6, SIGEMT: 7, SIGFPE: 8, SIGKILL: 9,
  SIGBUS: 10, SIGSEGV: 11, SIGSYS: 12, SIGPIPE: 13, SIGALRM: 14, SIGTERM: 15, SIGURG: 16, SIGSTOP: 17, SIGTSTP: 18,
  SIGCONT: 19, SIGCHLD: 20, SIGTTIN: 21, SIGTTOU: 22, SIGIO: 23, SIGXCPU: 24, SIGXFSZ: 25, SIGVTALRM: 26, SIGPROF: 27,
  SIGWINCH: 28, SIGINFO: 29, SIGUSR1: 30, SIGUSR2: 31,
} as const;

/** The part of `UnixAbi.constants` that they agree on. */
const SPAWN = { O_NONBLOCK: 4, WNOHANG: 1, POSIX_SPAWN_SETSIGDEF: 0x10, POSIX_SPAWN_SETSIGMASK: 0x20 } as const;

/** The part of `KqueueAbi.constants` that they agree on. */
export const KQUEUE = { EV_ADD: 1, EV_DELETE: 2, EV_ONESHOT: 0x10, NOTE_EXIT: 0x80000000 } as const;

/** How one BSD's C library differs from the others. `errnos` and `signals` add to the common ones. */
interface LibcSpecifics extends Pick<UnixAbi, "libc" | "errnoAccessor"> {
  readonly renames?: UnixAbi["renames"];
  readonly errnos: Readonly<Record<"ENOTSUP" | "EOVERFLOW", number>>;
  readonly signals?: Readonly<Record<string, number>>;
  readonly O_CLOEXEC: number;
  readonly passwdSize: number;
}

export function bsdAbi({ renames = {}, errnos, signals, O_CLOEXEC, passwdSize, ...names }: LibcSpecifics): UnixAbi {
  return {
    ...names,
    renames,
    errnos: { ...ERRNOS, ...errnos },
    signals: { ...SIGNALS, ...signals },
    constants: { ...SPAWN, O_CLOEXEC },
    passwd: struct("passwd", passwdSize, { pw_name: u64(0) }),
    shell: "/bin/sh",
  };
}

/** kqueue as every BSD but NetBSD has it. */
export function kqueueAbi(keventSize: number): KqueueAbi {
  return {
    kevent: struct("kevent", keventSize, { ident: long(0), filter: i16(8), flags: u16(10), fflags: u32(12) }),
    constants: { ...KQUEUE, EVFILT_PROC: -5 },
  };
}

export const BSD = {
  CTL_KERN: 1,
  KERN_OSTYPE: 1,
  KERN_PROC_PID: 1,
  KERN_PROC_PGRP: 2,
  KERN_PROC_UID: 5,
  KERN_PROC_RUID: 6,
  O_RDONLY: 0,
  O_RDWR: 2,
  S_IFCHR: 0o020000,
  _POSIX2_LINE_MAX: 2048,
} as const;

/** On FreeBSD and DragonFly. */
export const KERN_PROC = 14;

/** "No device" is all ones, in a `dev_t` of either width. */
export const NODEV_32 = 0xffffffff;
export const NODEV_64 = 0xffffffffffffffffn;

/** The part of `LibkvmDialect.ops` that they agree on. */
export const COMMON_OPS = {
  pid: BSD.KERN_PROC_PID,
  pgid: BSD.KERN_PROC_PGRP,
  uid: BSD.KERN_PROC_UID,
  ruid: BSD.KERN_PROC_RUID,
} as const;

export const nlist = struct("nlist", 24, { n_name: u64(0), n_type: u8(8), n_value: u64(16) });

/** For the boot time, which is not read on NetBSD, where `tv_usec` is narrower. */
export const timeval = struct("timeval", 16, { tv_sec: long(0), tv_usec: long(8) });
