/** Which sockets a question is about. */

import type { SocketFilter, SocketInfo } from "./types.ts";

/** The public filter, and what only queries ask. All given keys must hold. */
export interface SocketHint extends SocketFilter {
  /** Only sockets with one of these local ports. */
  readonly ports?: ReadonlySet<number>;
  /** Only sockets that serve their port. */
  readonly servingOnly?: boolean;
}

/** Why a socket's owner may not show: it is denied to this user, or is outside the caller's pid namespace. */
export type HiddenCause = "denied" | "namespace";

/** What makes a port some process's: a socket that is bound to it and has no peer, be it listening yet or not. */
export function isServing({ protocol, state, remotePort }: SocketInfo): boolean {
  return remotePort === null && (protocol === "udp" || state === "listen" || state === "closed");
}

export function fitsPort({ port, ports }: SocketHint, localPort: number): boolean {
  return (port ?? localPort) === localPort && (ports?.has(localPort) ?? true);
}

/** Whether a socket fits all but `pid`, which may not be known yet. */
export function fits(hint: SocketHint, socket: SocketInfo): boolean {
  return fitsPort(hint, socket.localPort) && (hint.protocol ?? socket.protocol) === socket.protocol &&
    (!hint.servingOnly || isServing(socket));
}
