/** Sockets and their owners. Only descriptors tie the two together, by the socket's inode number. */

import { ownPid } from "../../ffi/host.ts";
import { decode } from "../../ffi/strings.ts";
import { hasCode } from "../error.ts";
import { fits, type HiddenCause, type SocketHint } from "../serving.ts";
import type { SocketInfo } from "../types.ts";
import { isOfOneProcess } from "../unreadable.ts";
import { FIRST_PID_NAMESPACE, NETLINK } from "./abi.ts";
import { someDescriptor } from "./descriptors.ts";
import { readNetFiles } from "./net_files.ts";
import { parseSocketLink } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";
import { type KernelSocket, tcpSocketsIn } from "./sock_diag.ts";
import type { LinuxTable } from "./table.ts";

function tcpSockets(procfs: Procfs, pid: number, tid: number, hint: SocketHint): KernelSocket[] {
  const { TCP_LISTEN, TCP_BOUND_INACTIVE } = NETLINK;
  const serving = hint.servingOnly && pid === ownPid()
    ? tcpSocketsIn(procfs.kernel, [TCP_LISTEN, TCP_BOUND_INACTIVE])
    : undefined;
  if (serving !== undefined) return serving;
  // /proc leaves out a socket that is only bound. One that starts to listen in between is in both answers.
  const bound = tcpSocketsIn(procfs.kernel, [TCP_BOUND_INACTIVE]) ?? [];
  const active = readNetFiles(procfs, pid, tid, "tcp", hint);
  const inodes = new Set(active.map(({ inode }) => inode));
  return [...active, ...bound.filter(({ inode }) => !inodes.has(inode))];
}

/** The matching sockets in a thread's network namespace. */
function socketsSeenBy(procfs: Procfs, pid: number, tid: number, hint: SocketHint): KernelSocket[] {
  return [
    ...hint.protocol === "udp" ? [] : tcpSockets(procfs, pid, tid, hint),
    ...hint.protocol === "tcp" ? [] : readNetFiles(procfs, pid, tid, "udp", hint),
  ].filter(({ info }) => fits(hint, info));
}

function inodesOf(sockets: readonly KernelSocket[]): Set<number> {
  return new Set(sockets.map(({ inode }) => inode).filter((inode) => inode !== 0));
}

/** As `someDescriptor`, for the inodes of sockets. False for a process that has gone or cannot be read. */
function hasSocket(procfs: Procfs, root: number, pid: number, test: (inode: number) => boolean): boolean {
  try {
    return someDescriptor(procfs, root, pid, (target, length) => test(parseSocketLink(target, length)));
  } catch (error) {
    if (isOfOneProcess(error)) return false;
    throw error;
  }
}

export function socketsOfOne(procfs: Procfs, pid: number, hint: SocketHint): SocketInfo[] {
  const inodes = new Set<number>();
  let viewer: number | undefined;
  someDescriptor(procfs, NO_ROOT, pid, (target, length, tid) => {
    const inode = parseSocketLink(target, length);
    if (inode < 0) return false;
    inodes.add(inode);
    viewer ??= tid;
    return false;
  });
  if (viewer === undefined) return [];
  return socketsSeenBy(procfs, pid, viewer, hint).flatMap(({ info, inode }) =>
    inodes.has(inode) ? { ...info, pid } : []
  );
}

export function socketsOfAll(procfs: Procfs, openTable: () => LinuxTable, hint: SocketHint): SocketInfo[] {
  const sockets = socketsSeenBy(procfs, ownPid(), ownPid(), hint);
  const owners = new Map([...inodesOf(sockets)].map((inode) => [inode, new Set<number>()]));
  const table = owners.size > 0 ? openTable() : undefined;
  try {
    table?.pids.forEach((pid) =>
      hasSocket(procfs, table.openRoot(), pid, (inode) => (owners.get(inode)?.add(pid), false))
    );
  } finally {
    table?.release();
  }
  return sockets.flatMap(({ info, inode }) => {
    const pids = [...owners.get(inode) ?? []];
    return pids.length === 0 ? [info] : pids.map((pid) => ({ ...info, pid }));
  });
}

export function socketOwnerTest(procfs: Procfs, hint: SocketHint): ((pid: number) => boolean) | undefined {
  const inodes = inodesOf(socketsSeenBy(procfs, ownPid(), ownPid(), hint));
  return inodes.size === 0 ? undefined : (pid) => hasSocket(procfs, NO_ROOT, pid, (inode) => inodes.has(inode));
}

function isDenied(procfs: Procfs, pid: number): boolean {
  try {
    someDescriptor(procfs, NO_ROOT, pid, () => true);
    return false;
  } catch (error) {
    if (isOfOneProcess(error)) return hasCode(error, "EACCES");
    throw error;
  }
}

export function whatHidesOwners(procfs: Procfs, table: LinuxTable): HiddenCause[] {
  table.release();
  const causes: HiddenCause[] = [];
  // Under hidepid other users' processes are not even listed, and then neither is init.
  if (table.pids[0] !== 1 || table.pids.some((pid) => isDenied(procfs, pid))) causes.push("denied");
  const length = procfs.readLink(NO_ROOT, ownPid(), "ns/pid");
  if (length !== ABSENT && decode(procfs.scratch.subarray(0, length)) !== FIRST_PID_NAMESPACE) causes.push("namespace");
  return causes;
}
