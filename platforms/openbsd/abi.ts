/** OpenBSD's numbers and layouts. */

import { bytes, chars, i32, i8, long, struct, u32, u64 } from "../../ffi/struct.ts";
import { bsdAbi, kqueueAbi } from "../bsd/abi.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";

export const LIBC: UnixAbi = bsdAbi({
  // The versions change with most releases. Given none, the loader takes the one that is installed.
  libc: ["libc.so"],
  errnoAccessor: "__errno",
  errnos: { ENOTSUP: 91, EOVERFLOW: 87 },
  O_CLOEXEC: 0x10000,
  passwdSize: 72,
});

export const KQUEUE_ABI: KqueueAbi = kqueueAbi(32);

export const CONSTANTS = {
  _SC_PAGESIZE: 28,
  KVM_NO_FILES: 0x80000000,
  KERN_BOOTTIME: 21,
  KERN_PROC: 66,
  KERN_PROC_KTHREAD: 7,
  KERN_PROC_SESSION: 3,
  KERN_PROC_SHOW_THREADS: 0x40000000,
  KERN_FILE: 73,
  KERN_FILE_BYFILE: 1,
  KERN_FILE_BYPID: 2,
  KERN_FILE_TEXT: -1,
  KERN_PROC_CWD: 78,
  MAXCOMLEN: 23,
  NZERO: 20,
  SRUN: 2,
  SSLEEP: 3,
  SSTOP: 4,
  SDEAD: 6,
  SONPROC: 7,
  P_SINTR: 0x80,
  PS_EXITING: 0x8,
  PS_SYSTEM: 0x10000,
  PS_ZOMBIE: 0x40000,
  AF_INET: 2,
  AF_INET6: 24,
  SOCK_STREAM: 1,
  DTYPE_SOCKET: 2,
} as const;

export const kinfo_proc = struct("kinfo_proc", 648, {
  p_flag: i32(104),
  p_pid: i32(108),
  p_ppid: i32(112),
  p_sid: i32(116),
  p__pgid: i32(120),
  p_uid: u32(128),
  p_ruid: u32(132),
  p_gid: u32(136),
  p_tdev: u32(212),
  p_rtime_sec: u32(220),
  p_rtime_usec: u32(224),
  p_sigignore: u32(296),
  p_sigcatch: u32(300),
  p_stat: i8(304),
  p_nice: i8(307),
  p_comm: chars(312, 24),
  p_vm_rssize: i32(384),
  p_vm_tsize: i32(388),
  p_vm_dsize: i32(392),
  p_vm_ssize: i32(396),
  p_uvalid: long(400),
  p_ustart_sec: long(408),
  p_ustart_usec: u32(416),
  p_uctime_sec: u32(552),
  p_uctime_usec: u32(556),
  p_psflags: u32(560),
  p_tid: i32(608),
  p_rtableid: u32(612),
});

export const kinfo_file = struct("kinfo_file", 632, {
  f_type: u32(16),
  va_fileid: u64(152),
  va_fsid: u32(172),
  so_type: u32(272),
  so_protocol: u32(288),
  so_family: u32(292),
  inp_lport: u32(304),
  inp_laddru: bytes(308, 16),
  inp_fport: u32(324),
  inp_faddru: bytes(328, 16),
  p_pid: u32(376),
  fd_fd: i32(380),
  t_state: u32(596),
});

export const stat = struct("stat", 128, { st_dev: u32(4), st_ino: u64(8) });
