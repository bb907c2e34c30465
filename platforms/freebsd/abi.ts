/** FreeBSD's numbers and layouts. */

import { bytes, chars, i16, i32, i8, long, struct, u16, u32, u64, u8 } from "../../ffi/struct.ts";
import { bsdAbi, kqueueAbi } from "../bsd/abi.ts";
import type { UnixAbi } from "../unix/abi.ts";
import type { KqueueAbi } from "../unix/kqueue.ts";

export const LIBC: UnixAbi = bsdAbi({
  libc: ["libc.so.7"],
  errnoAccessor: "__error",
  errnos: { ENOTSUP: 45, EOVERFLOW: 84 },
  O_CLOEXEC: 0x100000,
  passwdSize: 80,
});

export const KQUEUE_ABI: KqueueAbi = { ...kqueueAbi(64), upsetsEventLoop: true };

export const CONSTANTS = {
  _SC_PAGESIZE: 47,
  KERN_BOOTTIME: 21,
  KERN_PROC_SESSION: 3,
  KERN_PROC_ARGS: 7,
  KERN_PROC_PROC: 8,
  KERN_PROC_PATHNAME: 12,
  KERN_PROC_INC_THREAD: 0x10,
  KERN_PROC_ENV: 35,
  KERN_PROC_CWD: 42,
  COMMLEN: 19,
  SRUN: 2,
  SSLEEP: 3,
  SSTOP: 4,
  SZOMB: 5,
  SLOCK: 7,
  P_KPROC: 0x4,
  P_WEXIT: 0x2000,
  P_INEXEC: 0x4000000,
  TDF_SINTR: 0x8,
  AF_INET6: 28,
  INP_IPV6: 0x2,
  DTYPE_SOCKET: 2,
} as const;

export const kinfo_proc = struct("kinfo_proc", 1088, {
  ki_pid: i32(72),
  ki_ppid: i32(76),
  ki_pgid: i32(80),
  ki_sid: i32(88),
  "ki_sigignore.__bits[0]": u32(136),
  "ki_sigcatch.__bits[0]": u32(152),
  ki_uid: u32(168),
  ki_ruid: u32(172),
  ki_groups: bytes(192, 64),
  ki_size: long(256),
  ki_rssize: long(264),
  ki_runtime: long(328),
  "ki_start.tv_sec": long(336),
  "ki_start.tv_usec": long(344),
  "ki_childtime.tv_sec": long(352),
  "ki_childtime.tv_usec": long(360),
  ki_flag: long(368),
  ki_stat: i8(388),
  ki_nice: i8(389),
  ki_comm: chars(447, 20),
  ki_tdev: u64(560),
  ki_numthreads: i32(596),
  ki_tid: i32(600),
  ki_tdflags: long(1080),
});

export const kinfo_file = struct("kinfo_file", 1392, { kf_path: chars(368, 1024) });

export const xfile = struct("xfile", 128, { xf_size: long(0), xf_pid: i32(8), xf_type: i16(32), xf_data: u64(56) });

export const xinpgen = struct("xinpgen", 64, { xig_len: long(0) });

export const xinpcb = struct("xinpcb", 400, {
  xi_len: long(0),
  "xi_socket.xso_so": u64(16),
  "xi_socket.xso_family": i32(108),
  "inp_inc.inc_ie.ie_fport": u16(252),
  "inp_inc.inc_ie.ie_lport": u16(254),
  "inp_inc.inc_ie.ie_dependfaddr": bytes(256, 16),
  "inp_inc.inc_ie.ie_dependladdr": bytes(272, 16),
  inp_vflag: u8(392),
});

export const xtcpcb = struct("xtcpcb", 744, { xt_len: long(0), xt_inp: bytes(8, 400), t_state: i32(568) });
