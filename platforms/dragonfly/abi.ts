/** DragonFly's numbers and layouts. */

import { bytes, chars, i32, long, struct, u32, u64 } from "../../ffi/struct.ts";
import { bsdAbi, kqueueAbi } from "../bsd/abi.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";

export const LIBC: UnixAbi = bsdAbi({
  libc: ["libc.so.8"],
  errnoAccessor: "__errno_location",
  errnos: { ENOTSUP: 45, EOVERFLOW: 84 },
  O_CLOEXEC: 0x20000,
  passwdSize: 80,
});

export const KQUEUE_ABI: KqueueAbi = kqueueAbi(32);

export const CONSTANTS = {
  _SC_PAGESIZE: 47,
  KERN_PROC_ALL: 0,
  KERN_PROC_ARGS: 7,
  KERN_PROC_CWD: 8,
  KERN_PROC_PATHNAME: 9,
  KERN_PROC_FLAG_LWP: 0x10,
  MAXCOMLEN: 16,
  SIDL: 1,
  SSTOP: 3,
  SZOMB: 4,
  LSRUN: 1,
  LSSTOP: 2,
  P_SYSTEM: 0x200,
  P_WEXIT: 0x2000,
  LWP_SINTR: 0x8,
  TDF_SINTR: 0x40,
} as const;

export const kinfo_proc = struct("kinfo_proc", 992, {
  kp_flags: i32(8),
  kp_stat: i32(12),
  kp_sigignore: bytes(56, 16),
  kp_sigcatch: bytes(72, 16),
  "kp_start.tv_sec": long(96),
  "kp_start.tv_usec": long(104),
  kp_comm: chars(112, 17),
  kp_uid: u32(132),
  kp_groups: bytes(140, 64),
  kp_ruid: u32(204),
  kp_pid: i32(220),
  kp_ppid: i32(224),
  kp_pgid: i32(228),
  kp_sid: i32(236),
  kp_tdev: u32(280),
  kp_nthreads: i32(296),
  kp_nice: i32(300),
  kp_vm_map_size: long(312),
  kp_vm_rssize: long(320),
  "kp_ru.ru_utime.tv_sec": long(368),
  "kp_ru.ru_utime.tv_usec": long(376),
  "kp_ru.ru_stime.tv_sec": long(384),
  "kp_ru.ru_stime.tv_usec": long(392),
  "kp_cru.ru_utime.tv_sec": long(512),
  "kp_cru.ru_utime.tv_usec": long(520),
  "kp_cru.ru_stime.tv_sec": long(528),
  "kp_cru.ru_stime.tv_usec": long(536),
  "kp_lwp.kl_tid": i32(668),
  "kp_lwp.kl_flags": i32(672),
  "kp_lwp.kl_stat": i32(676),
  "kp_lwp.kl_tdflags": i32(684),
  "kp_lwp.kl_uticks": long(704),
  "kp_lwp.kl_sticks": long(712),
});

export const ps_strings = struct("ps_strings", 32, {
  ps_argvstr: u64(0),
  ps_nargvstr: i32(8),
  ps_envstr: u64(16),
  ps_nenvstr: i32(24),
});
