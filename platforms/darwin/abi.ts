/** macOS's numbers and layouts, which are the same on arm64 and x64. */

import { bytes, chars, i16, i32, i8, long, struct, u16, u32, u64, u8 } from "../../ffi/struct.ts";
import type { UnixAbi } from "../unix/abi.ts";

export const DARWIN: UnixAbi = {
  libc: ["/usr/lib/libSystem.B.dylib"],
  errnoAccessor: "__error",
  renames: { fcntl: "__fcntl", realpath: "realpath$DARWIN_EXTSN" },
  // deno-fmt-ignore
  errnos: {
    EPERM: 1, ENOENT: 2, ESRCH: 3, EINTR: 4, EIO: 5, ENXIO: 6, E2BIG: 7, ENOEXEC: 8, EBADF: 9, ECHILD: 10, ENOMEM: 12,
    EACCES: 13, EFAULT: 14, EBUSY: 16, EEXIST: 17, ENODEV: 19, ENOTDIR: 20, EISDIR: 21, EINVAL: 22, ENFILE: 23,
    EMFILE: 24, ENOSPC: 28, EROFS: 30, EPIPE: 32, ERANGE: 34, EAGAIN: 35, ENOTSOCK: 38, EDESTADDRREQ: 39, EMSGSIZE: 40,
    EPROTOTYPE: 41, ENOTSUP: 45, EADDRINUSE: 48, ECONNRESET: 54, ENOBUFS: 55, EISCONN: 56, ENOTCONN: 57, ETIMEDOUT: 60,
    ECONNREFUSED: 61, ELOOP: 62, ENAMETOOLONG: 63, ESTALE: 70, ENOSYS: 78, EOVERFLOW: 84, EOPNOTSUPP: 102,
  },
  // deno-fmt-ignore
  signals: {
    SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGILL: 4, SIGTRAP: 5, SIGABRT: 6, SIGIOT: 6, SIGEMT: 7, SIGFPE: 8, SIGKILL: 9,
    SIGBUS: 10, SIGSEGV: 11, SIGSYS: 12, SIGPIPE: 13, SIGALRM: 14, SIGTERM: 15, SIGURG: 16, SIGSTOP: 17, SIGTSTP: 18,
    SIGCONT: 19, SIGCHLD: 20, SIGTTIN: 21, SIGTTOU: 22, SIGIO: 23, SIGXCPU: 24, SIGXFSZ: 25, SIGVTALRM: 26, SIGPROF: 27,
    SIGWINCH: 28, SIGINFO: 29, SIGUSR1: 30, SIGUSR2: 31,
  },
  constants: {
    O_CLOEXEC: 0x1000000,
    O_NONBLOCK: 4,
    WNOHANG: 1,
    POSIX_SPAWN_SETSIGDEF: 0x4,
    POSIX_SPAWN_SETSIGMASK: 0x8,
    POSIX_SPAWN_CLOEXEC_DEFAULT: 0x4000,
    FIOCLEX: 0x20006601,
  },
  passwd: struct("passwd", 72, { pw_name: u64(0) }),
  shell: "/bin/sh",
};

/** On x64 the plain names are older functions: `lstat` is from before inode numbers had 64 bits. */
export const DARWIN_X64: UnixAbi = {
  ...DARWIN,
  renames: { ...DARWIN.renames, lstat: "lstat$INODE64", select: "select$1050" },
};

export const C = {
  CTL_KERN: 1,
  KERN_ARGMAX: 8,
  KERN_PROC: 14,
  KERN_PROCARGS2: 49,
  KERN_PROC_ALL: 0,
  KERN_PROC_PID: 1,
  MAXCOMLEN: 16,
  FD_SETSIZE: 1024,
  NODEV: -1,
  S_IFCHR: 0o020000,

  SIDL: 1,
  SSTOP: 4,
  SZOMB: 5,
  P_SYSTEM: 0x200,
  P_WEXIT: 0x2000,

  PROC_PIDLISTFDS: 1,
  PROC_PIDTBSDINFO: 3,
  PROC_PIDTASKINFO: 4,
  PROC_PIDVNODEPATHINFO: 9,
  PROC_PIDPATHINFO_MAXSIZE: 4096,
  PROC_PIDFDSOCKETINFO: 3,
  PROC_PIDFDPIPEINFO: 6,
  RUSAGE_INFO_V2: 2,
  PROX_FDTYPE_SOCKET: 2,
  PROX_FDTYPE_PIPE: 6,

  EVFILT_PROC: -5,
  EV_ADD: 0x1,
  EV_DELETE: 0x2,
  EV_ONESHOT: 0x10,
  NOTE_EXIT: 0x80000000,

  AF_INET6: 30,
  SOCKINFO_IN: 1,
  SOCKINFO_TCP: 2,
  INI_IPV6: 0x2,
  XSO_SOCKET: 0x1,
  XSO_INPCB: 0x10,
  XSO_TCPCB: 0x20,
  SS_NOFDREF: 0x1,
} as const;

export const kinfo_proc = struct("kinfo_proc", 648, {
  "kp_proc.p_starttime.tv_sec": long(0),
  "kp_proc.p_starttime.tv_usec": i32(8),
  "kp_proc.p_flag": i32(32),
  "kp_proc.p_stat": i8(36),
  "kp_proc.p_pid": i32(40),
  "kp_proc.p_sigignore": u32(232),
  "kp_proc.p_sigcatch": u32(236),
  "kp_proc.p_nice": i8(242),
  "kp_proc.p_comm": chars(243, 17),
  "kp_eproc.e_pcred.p_ruid": u32(392),
  "kp_eproc.e_ucred.cr_uid": u32(420),
  "kp_eproc.e_ucred.cr_groups[0]": u32(428),
  "kp_eproc.e_ppid": i32(560),
  "kp_eproc.e_pgid": i32(564),
  "kp_eproc.e_tdev": i32(572),
});

export const proc_bsdinfo = struct("proc_bsdinfo", 136, { pbi_start_tvsec: long(120), pbi_start_tvusec: long(128) });

export const proc_taskinfo = struct("proc_taskinfo", 96, {
  pti_virtual_size: long(0),
  pti_resident_size: long(8),
  pti_total_user: long(16),
  pti_total_system: long(24),
  pti_threadnum: i32(84),
  pti_numrunning: i32(88),
});

export const rusage_info_v2 = struct("rusage_info_v2", 160, {
  ri_user_time: long(16),
  ri_system_time: long(24),
  ri_phys_footprint: long(72),
  ri_child_user_time: long(96),
  ri_child_system_time: long(104),
  ri_diskio_bytesread: long(144),
  ri_diskio_byteswritten: long(152),
});

export const proc_vnodepathinfo = struct("proc_vnodepathinfo", 2352, {
  pvi_cdir: bytes(0, 1176),
  "pvi_cdir.vip_path": chars(152, 1024),
  pvi_rdir: bytes(1176, 1176),
});

export const timeval = struct("timeval", 16, {});

export const kevent = struct("kevent", 32, { ident: long(0), filter: i16(8), flags: u16(10), fflags: u32(12) });

export const proc_fdinfo = struct("proc_fdinfo", 8, { proc_fd: i32(0), proc_fdtype: u32(4) });

export const pipe_fdinfo = struct("pipe_fdinfo", 184, {
  "pipeinfo.pipe_handle": u64(160),
  "pipeinfo.pipe_peerhandle": u64(168),
});

export const socket_fdinfo = struct("socket_fdinfo", 792, {
  "psi.soi_type": i32(176),
  "psi.soi_protocol": i32(180),
  "psi.soi_family": i32(184),
  "psi.soi_kind": i32(256),
  "psi.soi_proto.pri_in.insi_fport": i32(264),
  "psi.soi_proto.pri_in.insi_lport": i32(268),
  "psi.soi_proto.pri_in.insi_gencnt": u64(272),
  "psi.soi_proto.pri_in.insi_vflag": u8(288),
  "psi.soi_proto.pri_in.insi_faddr": bytes(296, 16),
  "psi.soi_proto.pri_in.insi_laddr": bytes(312, 16),
  "psi.soi_proto.pri_tcp.tcpsi_state": i32(344),
});

// The records of the pcblist_n sysctls, which the SDK does not declare. Each starts with its length and kind, and grows
// at its end from one release to the next, so a size here is that of the part in use.

export const xgen_n = struct("xgen_n", 8, { xgn_len: u32(0), xgn_kind: u32(4) });

export const xinpcb_n = struct("xinpcb_n", 80, {
  inp_fport: u16(16),
  inp_lport: u16(18),
  inp_gencnt: u64(28),
  inp_vflag: u8(44),
  inp_dependfaddr: bytes(48, 16),
  inp_dependladdr: bytes(64, 16),
});

export const xsocket_n = struct("xsocket_n", 72, {
  xso_so: u64(8),
  so_state: i16(26),
  xso_family: i32(40),
  so_uid: u32(64),
  so_last_pid: i32(68),
});

export const xtcpcb_n = struct("xtcpcb_n", 40, { t_state: i32(36) });
