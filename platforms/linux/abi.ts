import { bytes, chars, type Field, i32, long, struct, u16, u32, u64, u8 } from "../../ffi/struct.ts";
import type { UnixAbi } from "../unix/abi.ts";

// deno-fmt-ignore
export const GLIBC_OR_MUSL: UnixAbi = {
  // musl's loader answers to any name of the form libc.*, so one name serves both.
  libc: ["libc.so.6"],
  errnoAccessor: "__errno_location",
  renames: {},
  errnos: {
    EPERM: 1, ENOENT: 2, ESRCH: 3, EINTR: 4, EIO: 5, ENXIO: 6, E2BIG: 7, ENOEXEC: 8, EBADF: 9, ECHILD: 10, EAGAIN: 11,
    ENOMEM: 12, EACCES: 13, EFAULT: 14, EBUSY: 16, EEXIST: 17, ENODEV: 19, ENOTDIR: 20, EISDIR: 21, EINVAL: 22,
    ENFILE: 23, EMFILE: 24, ENOTTY: 25, ENOSPC: 28, EROFS: 30, EPIPE: 32, ERANGE: 34, ENAMETOOLONG: 36, ENOSYS: 38,
    ELOOP: 40, EOVERFLOW: 75, ENOTSOCK: 88, EMSGSIZE: 90, EPROTOTYPE: 91, ENOTSUP: 95, EADDRINUSE: 98, ENOBUFS: 105,
    ENOTCONN: 107, ETIMEDOUT: 110, ECONNREFUSED: 111, ESTALE: 116,
  },
  signals: {
    SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGILL: 4, SIGTRAP: 5, SIGABRT: 6, SIGBUS: 7, SIGFPE: 8, SIGKILL: 9, SIGUSR1: 10,
    SIGSEGV: 11, SIGUSR2: 12, SIGPIPE: 13, SIGALRM: 14, SIGTERM: 15, SIGSTKFLT: 16, SIGCHLD: 17, SIGCONT: 18,
    SIGSTOP: 19, SIGTSTP: 20, SIGTTIN: 21, SIGTTOU: 22, SIGURG: 23, SIGXCPU: 24, SIGXFSZ: 25, SIGVTALRM: 26,
    SIGPROF: 27, SIGWINCH: 28, SIGIO: 29, SIGPWR: 30, SIGSYS: 31,
  },
  constants: { O_CLOEXEC: 0o2000000, O_NONBLOCK: 0o4000, WNOHANG: 1, POSIX_SPAWN_SETSIGDEF: 4, POSIX_SPAWN_SETSIGMASK: 8 },
  passwd: struct("passwd", 48, { pw_name: u64(0) }),
  shell: "/bin/sh",
};

export const BIONIC: UnixAbi = {
  ...GLIBC_OR_MUSL,
  libc: ["libc.so"],
  errnoAccessor: "__errno",
  handlerOffset: 8,
  shell: "/system/bin/sh",
};

export const LINUX = {
  AT_FDCWD: -100,
  AT_SYMLINK_NOFOLLOW: 0x100,
  AT_NO_AUTOMOUNT: 0x800,
  AT_STATX_DONT_SYNC: 0x4000,
  AT_PAGESZ: 6,
  AT_CLKTCK: 17,
  CLOCK_REALTIME: 0,
  CLOCK_BOOTTIME: 7,
  DT_DIR: 4,
  W_OK: 2,
  LOCK_EX: 2,
  LOCK_NB: 4,
  O_WRONLY: 1,
  O_PATH: 0o10000000,
  STATX_TYPE: 1,
  STATX_NLINK: 4,
  STATX_INO: 0x100,
  RESOLVE_CACHED: 0x20,
  KCMP_FILES: 2,
  POLLNVAL: 32,
  RLIMIT_NOFILE: 7,
  PIDFD_GET_INFO: 0xc040ff0b,
} as const;

/** A bit of the flags in /proc/PID/stat. */
export const PF_KTHREAD = 0x00200000;
/** Another, which is set from a fork until the exec has replaced the memory. */
export const PF_FORKNOEXEC = 0x40;

export const O_ACCMODE = 3;

/** What the kernel adds to the path of a file that has been deleted. */
export const DELETED = " (deleted)";

/** What `ns/pid` links to outside any container. The kernel fixes the number. */
export const FIRST_PID_NAMESPACE = "pid:[4026531836]";

export const LAST_STANDARD_SIGNAL = 31;

/** The kernel keeps this many bytes of a program's name. */
export const NAME_LIMIT = 15;

/** Calls that some C libraries have no function for. */
export interface SyscallNumbers {
  readonly getdents64: bigint;
  readonly newfstatat: bigint;
  readonly statx: bigint;
  readonly openat2: bigint;
  readonly tgkill: bigint;
  readonly kcmp: bigint;
  readonly close_range: bigint;
  readonly pidfd_open: bigint;
  readonly pidfd_send_signal: bigint;
}

export interface Architecture {
  readonly syscalls: SyscallNumbers;
  /** The link count. Its offset and width differ by architecture; the low 32 bits are enough. */
  readonly st_nlink: Field<number>;
}

const GENERIC: Architecture = {
  syscalls: {
    getdents64: 61n,
    newfstatat: 79n,
    statx: 291n,
    openat2: 437n,
    tgkill: 131n,
    kcmp: 272n,
    close_range: 436n,
    pidfd_open: 434n,
    pidfd_send_signal: 424n,
  },
  st_nlink: u32(20),
};

export const ARCHITECTURES: Readonly<Record<string, Architecture>> = {
  x64: {
    syscalls: { ...GENERIC.syscalls, getdents64: 217n, newfstatat: 262n, statx: 332n, tgkill: 234n, kcmp: 312n },
    st_nlink: u32(16),
  },
  arm64: GENERIC,
  riscv64: GENERIC,
};

/** The size is the largest among the architectures. */
export const stat = struct("stat", 144, { st_dev: u64(0), st_ino: u64(8) });
export const statx = struct("statx", 256, {
  stx_nlink: u32(16),
  stx_mode: u16(28),
  stx_ino: u64(32),
  stx_dev_major: u32(136),
  stx_dev_minor: u32(140),
});
export const open_how = struct("open_how", 24, { flags: u64(0), resolve: u64(16) });
export const dirent64 = struct("dirent64", 280, { d_reclen: u16(16), d_type: u8(18), d_name: chars(19, 256) });
export const timespec = struct("timespec", 16, { tv_sec: long(0), tv_nsec: long(8) });
export const rlimit = struct("rlimit", 16, { rlim_cur: u64(0) });
export const pidfd_info = struct("pidfd_info", 64, {
  mask: i32(0),
  ppid: u32(24),
  ruid: u32(28),
  euid: u32(36),
  egid: u32(40),
});

export const NETLINK = {
  AF_INET: 2,
  AF_NETLINK: 16,
  SOCK_RAW: 3,
  TCP_LISTEN: 10,
  TCP_BOUND_INACTIVE: 13,
  NETLINK_SOCK_DIAG: 4,
  TCPDIAG_GETSOCK: 18,
  NLM_F_REQUEST: 1,
  NLM_F_DUMP: 0x300,
  NLMSG_DONE: 3,
  NLMSG_ALIGNTO: 4,
} as const;

export const nlmsghdr = struct("nlmsghdr", 16, { nlmsg_len: u32(0), nlmsg_type: u16(4), nlmsg_flags: u16(6) });
export const inet_diag_req = struct("inet_diag_req", 60, { idiag_states: u32(52) });
export const inet_diag_msg = struct("inet_diag_msg", 72, {
  idiag_family: u8(0),
  idiag_state: u8(1),
  "id.idiag_sport": bytes(4, 2),
  "id.idiag_dport": bytes(6, 2),
  "id.idiag_src": bytes(8, 16),
  "id.idiag_dst": bytes(24, 16),
  idiag_inode: u32(68),
});
