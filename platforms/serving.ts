/** Filters for sockets. */

import type { SocketFilter, SocketInfo } from "./types.ts";

/** The public filter, plus the keys that only `find` uses. All given keys must hold. */
export interface SocketHint extends SocketFilter {
  /** Only sockets with one of these local ports. */
  readonly ports?: ReadonlySet<number>;
  /** Only sockets that serve their port. */
  readonly servingOnly?: boolean;
}

/** Why a socket's owner may not show: it is denied to this user, or is outside the caller's pid namespace. */
export type HiddenCause = "denied" | "namespace";

/** A socket serves its port if it is bound to it and has no peer, whether or not it listens yet. */
export function isServing({ protocol, state, remotePort }: SocketInfo): boolean {
  return remotePort === null && (protocol === "udp" || state === "listen" || state === "closed");
}

export function fitsPort({ port, ports }: SocketHint, localPort: number): boolean {
  return (port ?? localPort) === localPort && (ports?.has(localPort) ?? true);
}

/** Whether a socket matches every key but `pid`, which may not be known yet. */
export function fits(hint: SocketHint, socket: SocketInfo): boolean {
  return fitsPort(hint, socket.localPort) && (hint.protocol ?? socket.protocol) === socket.protocol &&
    (!hint.servingOnly || isServing(socket));
}
