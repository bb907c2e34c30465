import { type SocketFilter, type SocketInfo, sockets } from "../../mod.ts";

export interface Listener {
  readonly port: number;
  readonly host: string;
  /** Null if it is hidden from this user. */
  readonly pid: number | null;
}

/** An address in pid-port's spelling. */
export function hostName(address: string): string {
  const bare = address.replace(/^\[(.*)\]$/, "$1");
  if (bare === "localhost" || bare === "::ffff:127.0.0.1") return "127.0.0.1";
  return bare === "::" ? "*" : bare;
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function listens({ protocol, state, remotePort }: SocketInfo): boolean {
  return protocol === "tcp" ? state === "listen" : remotePort === null;
}

/**
 * What listens, with the likeliest owner of a port first: TCP before UDP, and then by host. Of the processes that share
 * an address only the one with the highest pid counts, since that is the one that the originals take from `ss`.
 */
export function listeners(filter: SocketFilter): Listener[] {
  const byAddress = new Map<string, Listener & Pick<SocketInfo, "protocol">>();
  for (const { protocol, localAddress, localPort: port, pid } of sockets(filter).filter(listens)) {
    const key = `${protocol} ${localAddress} ${port}`;
    if ((pid ?? 0) >= (byAddress.get(key)?.pid ?? 0)) {
      byAddress.set(key, { protocol, host: hostName(localAddress), port, pid });
    }
  }
  return [...byAddress.values()].sort((a, b) => compareText(a.protocol, b.protocol) || compareText(a.host, b.host));
}
