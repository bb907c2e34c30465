/** The numbers and layouts of illumos, as a 64-bit reader sees them. Solaris is assumed to have the same. */

import { chars, i32, i8, long, struct, u16, u32, u64 } from "../../ffi/struct.ts";
import type { UnixAbi } from "../unix/abi.ts";

export const SUNOS: UnixAbi = {
  libc: ["libc.so.1"],
  errnoAccessor: "___errno",
  renames: { getpwuid_r: "__posix_getpwuid_r" },
  // deno-fmt-ignore
  errnos: {
    EPERM: 1, ENOENT: 2, ESRCH: 3, EINTR: 4, EIO: 5, ENXIO: 6, E2BIG: 7, ENOEXEC: 8, EBADF: 9, ECHILD: 10, EAGAIN: 11,
    ENOMEM: 12, EACCES: 13, EFAULT: 14, EBUSY: 16, EEXIST: 17, ENOTDIR: 20, EISDIR: 21, EINVAL: 22, ENFILE: 23,
    EMFILE: 24, ENOSPC: 28, EROFS: 30, EPIPE: 32, ERANGE: 34, ENOTSUP: 48, ENAMETOOLONG: 78, EOVERFLOW: 79, ENOSYS: 89,
    ELOOP: 90, ENOTSOCK: 95, EDESTADDRREQ: 96, EMSGSIZE: 97, EPROTOTYPE: 98, EOPNOTSUPP: 122, EADDRINUSE: 125,
    ECONNRESET: 131, ENOBUFS: 132, EISCONN: 133, ENOTCONN: 134, ETIMEDOUT: 145, ECONNREFUSED: 146,
  },
  // deno-fmt-ignore
  signals: {
    SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGILL: 4, SIGTRAP: 5, SIGABRT: 6, SIGIOT: 6, SIGEMT: 7, SIGFPE: 8, SIGKILL: 9,
    SIGBUS: 10, SIGSEGV: 11, SIGSYS: 12, SIGPIPE: 13, SIGALRM: 14, SIGTERM: 15, SIGUSR1: 16, SIGUSR2: 17, SIGCHLD: 18,
    SIGPWR: 19, SIGWINCH: 20, SIGURG: 21, SIGIO: 22, SIGPOLL: 22, SIGSTOP: 23, SIGTSTP: 24, SIGCONT: 25, SIGTTIN: 26,
    SIGTTOU: 27, SIGVTALRM: 28, SIGPROF: 29, SIGXCPU: 30, SIGXFSZ: 31,
  },
  constants: {
    O_CLOEXEC: 0x800000,
    O_NONBLOCK: 0x80,
    WNOHANG: 0o100,
    POSIX_SPAWN_SETSIGDEF: 0x4,
    POSIX_SPAWN_SETSIGMASK: 0x8,
  },
  passwd: struct("passwd", 64, { pw_name: u64(0) }),
  handlerOffset: 8,
  shell: "/bin/sh",
};

export const C = {
  PATH_MAX: 1024,
  NZERO: 20,
  PRFNSZ: 16,
  PRARGSZ: 80,
  PRNODEV: -1,
  PR_MODEL_ILP32: 1,
  SSYS: 0x1,
  SSLEEP: 1,
  SRUN: 2,
  SZOMB: 3,
  SSTOP: 4,
  SONPROC: 6,
  SWAIT: 7,
  AT_SUN_EXECNAME: 2014,
} as const;

export const PAGE_SIZE = 4096;

export const psinfo_t = struct("psinfo_t", 416, {
  pr_flag: i32(0),
  pr_nlwp: i32(4),
  pr_ppid: i32(12),
  pr_pgid: i32(16),
  pr_sid: i32(20),
  pr_uid: u32(24),
  pr_euid: u32(28),
  pr_egid: u32(36),
  pr_size: long(48),
  pr_rssize: long(56),
  pr_ttydev: long(72),
  "pr_start.tv_sec": long(88),
  "pr_start.tv_nsec": long(96),
  "pr_time.tv_sec": long(104),
  "pr_time.tv_nsec": long(112),
  "pr_ctime.tv_sec": long(120),
  "pr_ctime.tv_nsec": long(128),
  pr_fname: chars(136, 16),
  pr_psargs: chars(152, 80),
  pr_argc: i32(236),
  pr_argv: u64(240),
  pr_envp: u64(248),
  pr_dmodel: i8(256),
  "pr_lwp.pr_state": i8(313),
  "pr_lwp.pr_nice": i8(315),
});

export const auxv_t = struct("auxv_t", 16, { a_type: i32(0), "a_un.a_ptr": u64(8) });

/** The name runs on to its NUL. */
export const dirent = struct("dirent", 24, { d_reclen: u16(16), d_name: chars(18, 1) });
