/** What one process has open. */

import { unlessGone } from "../../error.ts";
import type { OpenFile } from "../../types.ts";
import { C } from "../abi.ts";
import { allDescriptors, descriptorInfo } from "../descriptors.ts";
import type { Kernel } from "../kernel.ts";
import { FILES } from "./abi.ts";
import { modeOf, openVnode } from "./vnodes.ts";

const TYPES: Readonly<Record<number, OpenFile["type"]>> = {
  [FILES.S_IFREG]: "file",
  [FILES.S_IFDIR]: "directory",
  [FILES.S_IFIFO]: "pipe",
  [C.S_IFCHR]: "device",
  [FILES.S_IFBLK]: "device",
};

/** Undefined if it has been closed. */
function describe(kernel: Kernel, pid: number, fd: number, kind: number): OpenFile | undefined {
  const unknown: OpenFile = { fd, type: "other", path: null, mode: null, deleted: false };
  if (kind === C.PROX_FDTYPE_SOCKET) return { ...unknown, type: "socket", mode: "rw" };
  if (kind === C.PROX_FDTYPE_PIPE) {
    const view = descriptorInfo(kernel, pid, fd, C.PROC_PIDFDPIPEINFO);
    return view && { ...unknown, type: "pipe", mode: modeOf(view) };
  }
  const vnode = kind === FILES.PROX_FDTYPE_VNODE ? openVnode(kernel, pid, fd) : null;
  if (vnode === null) return unknown;
  return vnode &&
    { fd, type: TYPES[vnode.format] ?? "other", path: vnode.path, mode: vnode.mode, deleted: vnode.isDeleted };
}

export function filesOf(kernel: Kernel, pid: number): OpenFile[] {
  const found = unlessGone(() =>
    allDescriptors(kernel, pid).flatMap(({ fd, type }) => describe(kernel, pid, fd, type) ?? [])
  );
  // The kernel calls a process gone once it has begun to exit. This throws if it really is.
  if (found === undefined) kernel.entry(pid);
  return found ?? [];
}
