import { ProcessError } from "../../platforms/error.ts";
import type { SocketHint } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { SocketFilter, SocketInfo } from "../../platforms/types.ts";
import { checkKeys, checkPid, checkPort, describe } from "../checks.ts";

/** A TCP listener or a bound UDP socket: what makes a port some process's. */
export function isServing({ protocol, state }: SocketInfo): boolean {
  return protocol === "udp" || state === "listen";
}

function byPortThenOwner(a: SocketInfo, b: SocketInfo): number {
  return a.localPort - b.localPort || (a.remotePort ?? 0) - (b.remotePort ?? 0) || (a.pid ?? 0) - (b.pid ?? 0);
}

/**
 * TCP and UDP sockets, IPv4 and IPv6, with their owners. A socket that several processes share has a row for each.
 *
 * @param filter Which sockets to give; by default all. `port` is the local port.
 * @returns Plain objects, by ascending local port. `pid` is null where the owner is hidden from this user.
 * @throws {ProcessError} ENOTSUP on the BSDs and illumos. With `pid`: ESRCH if it has gone, EACCES if it is denied.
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
  if (protocol !== undefined && protocol !== "tcp" && protocol !== "udp") {
    throw new TypeError(`protocol must be "tcp" or "udp", not ${describe(protocol)}`);
  }
  return select({ pid, port, protocol });
}

/** The sockets that serve a port. */
export function serversOn(port: number): SocketInfo[] {
  return select({ port, listenersOnly: true }).filter(isServing);
}

function select(hint: SocketHint): SocketInfo[] {
  const { pid, port, protocol } = hint;
  const current = platform();
  if (current.sockets === undefined) {
    throw new ProcessError("ENOTSUP", "sockets", null, `sockets cannot be listed on ${current.system}`);
  }
  if (pid !== undefined && !current.exists(pid)) throw new ProcessError("ESRCH", "sockets", pid);
  return current.sockets(hint)
    .filter((socket) =>
      (pid === undefined || socket.pid === pid) && (port === undefined || socket.localPort === port) &&
      (protocol === undefined || socket.protocol === protocol)
    )
    .sort(byPortThenOwner);
}
