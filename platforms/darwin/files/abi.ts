import { bytes, chars, struct, u16, u32, u64 } from "../../../ffi/struct.ts";

export const FILES = {
  PROC_PIDFDVNODEPATHINFO: 2,
  /** The SDK leaves it out, but libproc itself uses it. Unlike the public one, it passes over anonymous memory. */
  PROC_PIDREGIONPATHINFO2: 22,
  PROX_FDTYPE_VNODE: 1,
  FREAD: 1,
  FWRITE: 2,
  O_EVTONLY: 0x8000,
  S_IFMT: 0o170000,
  S_IFIFO: 0o010000,
  S_IFDIR: 0o040000,
  S_IFBLK: 0o060000,
  S_IFREG: 0o100000,
} as const;

export const stat = struct("stat", 144, { st_dev: u32(0), st_mode: u16(4), st_ino: u64(8) });

/** Every answer about a descriptor starts with one. */
export const proc_fileinfo = struct("proc_fileinfo", 24, { fi_openflags: u32(0) });

export const vnode_info_path = struct("vnode_info_path", 1176, {
  "vip_vi.vi_stat.vst_dev": u32(0),
  "vip_vi.vi_stat.vst_mode": u16(4),
  "vip_vi.vi_stat.vst_nlink": u16(6),
  "vip_vi.vi_stat.vst_ino": u64(8),
  vip_path: chars(152, 1024),
});

export const vnode_fdinfowithpath = struct("vnode_fdinfowithpath", 1200, { pvip: bytes(24, 1176) });

export const proc_regionwithpathinfo = struct("proc_regionwithpathinfo", 1272, {
  "prp_prinfo.pri_address": u64(80),
  "prp_prinfo.pri_size": u64(88),
  prp_vip: bytes(96, 1176),
});
