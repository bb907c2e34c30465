import { ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { fits, type HiddenCause, isServing, type SocketHint } from "../../platforms/serving.ts";
import type { Protocol, SocketFilter, SocketInfo } from "../../platforms/types.ts";
import { checkKeys, checkPid, checkPort, checkProtocol } from "../checks.ts";

export { isServing };

function byPortThenOwner(a: SocketInfo, b: SocketInfo): number {
  return a.localPort - b.localPort || (a.remotePort ?? 0) - (b.remotePort ?? 0) || (a.pid ?? 0) - (b.pid ?? 0);
}

/**
 * TCP and UDP sockets, IPv4 and IPv6, with their owners. A socket that several processes share has a row for each.
 *
 * @param filter Which sockets to give; by default all. `port` is the local port.
 * @returns Plain objects, by ascending local port. `pid` is null where the owner is hidden from this user.
 * @throws {ProcessError} ENOTSUP on NetBSD, DragonFly and illumos. With `pid`: ESRCH if it has gone, EACCES if it is denied.
 * @example
 * ```ts
 * import { sockets } from "@pidscope/pidscope";
 *
 * for (const { state, localPort, pid } of sockets({ protocol: "tcp" })) {
 *   if (state === "listen") console.log(localPort, pid);
 * }
 * ```
 */
export function sockets(filter: SocketFilter = {}): SocketInfo[] {
  const { pid, port, protocol } = checkKeys("the filter", filter, ["pid", "port", "protocol"]);
  if (pid !== undefined) checkPid(pid);
  if (port !== undefined) checkPort(port);
  if (protocol !== undefined) checkProtocol(protocol);
  return select({ pid, port, protocol });
}

/** The sockets that serve one of these ports, or any port. */
export function serversOn(ports?: number | readonly number[], protocol?: Protocol): SocketInfo[] {
  return select({ ports: ports === undefined ? undefined : new Set([ports].flat()), protocol, servingOnly: true });
}

/** Returns a test of whether a process has a matching socket, or undefined if none can. */
export function socketOwnerTest(hint: SocketHint): ((pid: number) => boolean) | undefined {
  const current = platform();
  if (current.socketOwnerTest !== undefined) return current.socketOwnerTest(hint);
  const owners = new Set(select(hint).flatMap(({ pid }) => pid ?? []));
  return owners.size === 0 ? undefined : (pid) => owners.has(pid);
}

/** Why owners may be missing from `found`. Empty if none seems to be. */
export function whyOwnersAreHidden(found: readonly SocketInfo[]): HiddenCause[] {
  const current = platform();
  // A closing connection has no owner even for root, so it does not count.
  const lacksOwner = found.some((each) => each.pid === null && (isServing(each) || each.state === "established"));
  return lacksOwner || (current.hidesSockets && found.length === 0) ? current.whatHidesOwners?.() ?? [] : [];
}

function select(hint: SocketHint): SocketInfo[] {
  const { pid } = hint;
  const current = platform();
  if (current.sockets === undefined) {
    throw new ProcessError("ENOTSUP", "sockets", null, `sockets cannot be listed on ${current.system}`);
  }
  if (pid !== undefined && !current.exists(pid)) throw new ProcessError("ESRCH", "sockets", pid);
  return current.sockets(hint)
    .filter((socket) => (pid === undefined || socket.pid === pid) && fits(hint, socket))
    .sort(byPortThenOwner);
}
