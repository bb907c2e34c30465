/** NetBSD's numbers and layouts. */

import { chars, i32, i8, long, struct, u32, u64 } from "../../ffi/struct.ts";
import { bsdAbi, KQUEUE } from "../bsd/abi.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";

export const LIBC: UnixAbi = bsdAbi({
  libc: ["libc.so.12"],
  errnoAccessor: "__errno",
  renames: {
    devname: "__devname50",
    getpwuid_r: "__getpwuid_r50",
    kevent: "__kevent50",
    sigaction: "__sigaction_siginfo",
    sigdelset: "__sigdelset14",
    sigfillset: "__sigfillset14",
    stat: "__stat50",
  },
  errnos: { ENOTSUP: 86, EOVERFLOW: 84 },
  signals: { SIGPWR: 32 },
  O_CLOEXEC: 0x400000,
  passwdSize: 72,
});

export const KQUEUE_ABI: KqueueAbi = {
  kevent: struct("kevent", 40, { ident: long(0), filter: u32(8), flags: u32(12), fflags: u32(16) }),
  constants: { ...KQUEUE, EVFILT_PROC: 4 },
};

export const CONSTANTS = {
  _SC_PAGESIZE: 28,
  KVM_NO_FILES: -0x80000000,
  KERN_PROC2: 47,
  KERN_PROC_ALL: 0,
  KERN_PROC_SESSION: 3,
  KERN_PROC_ARGS: 48,
  KERN_PROC_PATHNAME: 5,
  KERN_PROC_CWD: 6,
  MAXCOMLEN: 16,
  NZERO: 20,
  SDYING: 3,
  SSTOP: 4,
  SZOMB: 5,
  SDEAD: 6,
  LSRUN: 2,
  LSSLEEP: 3,
  LSSTOP: 4,
  LSZOMB: 5,
  LSONPROC: 7,
  LSSUSPENDED: 8,
  L_SINTR: 0x80,
} as const;

export const kinfo_proc2 = struct("kinfo_proc2", 680, {
  p_paddr: u64(16),
  p_flag: i32(112),
  p_pid: i32(116),
  p_ppid: i32(120),
  p_sid: i32(124),
  p__pgid: i32(128),
  p_uid: u32(136),
  p_ruid: u32(140),
  p_gid: u32(144),
  p_tdev: u32(220),
  p_rtime_sec: u32(228),
  p_rtime_usec: u32(232),
  "p_sigignore.__bits[0]": u32(328),
  "p_sigcatch.__bits[0]": u32(344),
  p_stat: i8(360),
  p_nice: i8(363),
  p_comm: chars(368, 24),
  p_vm_rssize: i32(432),
  p_uvalid: long(448),
  p_ustart_sec: u32(456),
  p_ustart_usec: u32(460),
  p_uctime_sec: u32(592),
  p_uctime_usec: u32(596),
  p_nlwps: long(616),
  p_realstat: long(632),
  p_vm_msize: long(672),
});

export const kinfo_lwp = struct("kinfo_lwp", 128, {
  l_lid: i32(32),
  l_flag: i32(36),
  l_stat: i8(58),
  l_rtime_sec: u32(88),
  l_rtime_usec: u32(92),
});
