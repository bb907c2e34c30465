/** The files that a process holds, each of which the kernel calls a vnode. */

import { decode } from "../../../ffi/strings.ts";
import { viewOf } from "../../../ffi/struct.ts";
import type { OpenFile } from "../../types.ts";
import { unlessUnreadable } from "../../unreadable.ts";
import { C, proc_vnodepathinfo } from "../abi.ts";
import { descriptorInfo } from "../descriptors.ts";
import { type Kernel, unknownSize } from "../kernel.ts";
import { FILES, proc_fileinfo, proc_regionwithpathinfo, vnode_fdinfowithpath, vnode_info_path } from "./abi.ts";

export interface Vnode {
  readonly device: number;
  readonly inode: bigint;
  /** The S_IFMT part of its mode. */
  readonly format: number;
  readonly isDeleted: boolean;
  readonly path: string | null;
}

function parseVnode(bytes: Uint8Array): Vnode {
  const { fields } = vnode_info_path;
  const view = viewOf(bytes);
  const path = decode(fields.vip_path.get(view));
  return {
    device: fields["vip_vi.vi_stat.vst_dev"].get(view),
    inode: fields["vip_vi.vi_stat.vst_ino"].get(view),
    format: fields["vip_vi.vi_stat.vst_mode"].get(view) & FILES.S_IFMT,
    isDeleted: fields["vip_vi.vi_stat.vst_nlink"].get(view) === 0,
    // Of a path that is too long, the kernel gives nothing, or the end.
    path: path.startsWith("/") ? path : null,
  };
}

/** From an answer about a descriptor. One that only watches for changes has the flag for reading too. */
export function modeOf(view: DataView): OpenFile["mode"] {
  const flags = proc_fileinfo.fields.fi_openflags.get(view);
  if (flags & FILES.O_EVTONLY) return null;
  return flags & FILES.FREAD ? flags & FILES.FWRITE ? "rw" : "r" : flags & FILES.FWRITE ? "w" : null;
}

/** Undefined if the descriptor has been closed; null if its file cannot be read, as after a forced unmount. */
export function openVnode(
  kernel: Kernel,
  pid: number,
  fd: number,
): Vnode & Pick<OpenFile, "mode"> | null | undefined {
  const view = unlessUnreadable(() => descriptorInfo(kernel, pid, fd, FILES.PROC_PIDFDVNODEPATHINFO), fd);
  if (!view) return view;
  if (view.byteLength !== vnode_fdinfowithpath.size) throw unknownSize(vnode_fdinfowithpath, "proc_pidfdinfo", pid);
  return { ...parseVnode(vnode_fdinfowithpath.fields.pvip.get(view)), mode: modeOf(view) };
}

/** The working directory and the root. The root is blank unless it has been changed. */
export function directoriesOf(kernel: Kernel, pid: number): Vnode[] {
  const view = unlessUnreadable(() => kernel.info(pid, C.PROC_PIDVNODEPATHINFO, proc_vnodepathinfo), pid);
  const { pvi_cdir, pvi_rdir } = proc_vnodepathinfo.fields;
  return view === null ? [] : [pvi_cdir, pvi_rdir].map((field) => parseVnode(field.get(view)));
}

/** Whether any file that is mapped in its memory, its program included, passes the test. */
export function someMapped(kernel: Kernel, pid: number, test: (vnode: Vnode) => boolean): boolean {
  const { fields } = proc_regionwithpathinfo;
  const { bytes, view } = kernel.scratch;
  for (let address = 0n;;) {
    const length = kernel.c.proc_pidinfo(pid, FILES.PROC_PIDREGIONPATHINFO2, address, bytes, bytes.length);
    if (length <= 0) return false;
    if (length !== proc_regionwithpathinfo.size) throw unknownSize(proc_regionwithpathinfo, "proc_pidinfo", pid);
    address = fields["prp_prinfo.pri_address"].get(view) + fields["prp_prinfo.pri_size"].get(view);
    if (test(parseVnode(fields.prp_vip.get(view)))) return true;
  }
}
