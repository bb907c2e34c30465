/** Sockets come from each process's descriptors; those with no visible descriptor come from the kernel's list. */

import { hasCode, unlessDenied, unlessGone } from "../error.ts";
import type { Protocol, SocketFilter, SocketInfo } from "../types.ts";
import { protocolsFor } from "../unix/control_block.ts";
import { C } from "./abi.ts";
import { descriptorInfo, descriptorsOf } from "./descriptors.ts";
import { type Entry, type Kernel, ROOT } from "./kernel.ts";
import { type KnownSocket, type ListedSocket, parseSocketInfo, parseSocketList } from "./socket_records.ts";

/** Each once, however many descriptors refer to it. */
function socketsOf(kernel: Kernel, pid: number): KnownSocket[] {
  const sockets = new Map<string, KnownSocket>();
  for (const fd of descriptorsOf(kernel, pid, C.PROX_FDTYPE_SOCKET)) {
    const view = descriptorInfo(kernel, pid, fd, C.PROC_PIDFDSOCKETINFO);
    const socket = view && parseSocketInfo(view, pid);
    if (socket !== undefined) sockets.set(socket.id, socket);
  }
  return [...sockets.values()];
}

/** A sandbox may deny the list, and the sockets found through descriptors are then still given. */
function listed({ sysctl }: Kernel, wanted: Protocol | undefined): ListedSocket[] {
  return protocolsFor(wanted).flatMap((protocol) =>
    unlessDenied(() => parseSocketList(sysctl.whole(`net.inet.${protocol}.pcblist_n`, null).view, protocol)) ?? []
  );
}

/**
 * Whether a socket that no visible descriptor refers to is still its last user's, whose entry was read before the list.
 * A flow ends with its process. A socket may have been handed on, which only the descriptors could show, so its last
 * user is named only if the caller cannot signal that process: a wrong guess then harms nothing.
 */
function isStillOwner(kernel: Kernel, { heldBy, uid }: ListedSocket, entry: Entry): boolean {
  if (heldBy === "nobody" || entry.pid === 0 || entry.status === C.SZOMB) return false;
  if (heldBy === "descriptor") {
    if (![ROOT, entry.uid, entry.ruid].includes(uid) || kernel.unix.libc.kill(entry.pid, 0) === 0) return false;
  }
  return kernel.birthOf(entry.pid) === entry.birth;
}

export function listSockets(kernel: Kernel, { pid, protocol }: SocketFilter): SocketInfo[] {
  const entries = new Map((pid === undefined ? kernel.entries() : [kernel.entry(pid)]).map((each) => [each.pid, each]));
  const all = listed(kernel, protocol);
  const hidden = new Set<number>();
  const owned = [...entries.keys()].flatMap((owner) => {
    try {
      // libproc takes a zombie for gone.
      return unlessGone(() => socketsOf(kernel, owner)) ?? [];
    } catch (error) {
      if (pid !== undefined || !hasCode(error, "EACCES")) throw error;
      hidden.add(owner);
      return [];
    }
  });
  const ownedIds = new Set(owned.map(({ id }) => id));
  const others = all.filter(({ id }) => !ownedIds.has(id)).map((socket) => {
    const entry = socket.heldBy === "flow" || hidden.has(socket.lastPid) ? entries.get(socket.lastPid) : undefined;
    return entry !== undefined && isStillOwner(kernel, socket, entry)
      ? { ...socket.info, pid: entry.pid }
      : socket.info;
  });
  return [...owned.map(({ info }) => info), ...others];
}

/** Whether some process's descriptors are denied. */
export function areOwnersDenied(kernel: Kernel): boolean {
  return kernel.entries().some(({ pid }) =>
    unlessGone(() => unlessDenied(() => descriptorsOf(kernel, pid, C.PROX_FDTYPE_SOCKET)) === undefined)
  );
}
