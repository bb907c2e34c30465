/** The kernel's record of a TCP or UDP socket, in the form that macOS and the BSDs have kept from 4.4BSD. */

import { formatAddress, IPV4_SIZE } from "../addresses.ts";
import type { Protocol, SocketInfo, SocketState } from "../types.ts";

// deno-fmt-ignore
export const INET = {
  SOCK_DGRAM: 2, IPPROTO_TCP: 6, IPPROTO_UDP: 17,
  TCPS_CLOSED: 0, TCPS_LISTEN: 1, TCPS_SYN_SENT: 2, TCPS_SYN_RECEIVED: 3, TCPS_ESTABLISHED: 4, TCPS_CLOSE_WAIT: 5,
  TCPS_FIN_WAIT_1: 6, TCPS_CLOSING: 7, TCPS_LAST_ACK: 8, TCPS_FIN_WAIT_2: 9, TCPS_TIME_WAIT: 10,
} as const;

const STATES: Readonly<Record<number, SocketState>> = {
  [INET.TCPS_LISTEN]: "listen",
  [INET.TCPS_SYN_SENT]: "syn-sent",
  [INET.TCPS_SYN_RECEIVED]: "syn-received",
  [INET.TCPS_ESTABLISHED]: "established",
  [INET.TCPS_CLOSE_WAIT]: "close-wait",
  [INET.TCPS_FIN_WAIT_1]: "fin-wait-1",
  [INET.TCPS_CLOSING]: "closing",
  [INET.TCPS_LAST_ACK]: "last-ack",
  [INET.TCPS_FIN_WAIT_2]: "fin-wait-2",
  [INET.TCPS_TIME_WAIT]: "time-wait",
};

/** Ports are in network order. An IPv4 address is in the last four bytes. */
export interface ControlBlock {
  readonly protocol: Protocol;
  readonly isIpv6Socket: boolean;
  /** False for an IPv6 socket that talks IPv4. */
  readonly hasIpv6Addresses: boolean;
  readonly localAddress: Uint8Array;
  readonly localPort: number;
  readonly remoteAddress: Uint8Array;
  readonly remotePort: number;
  readonly tcpState: number;
}

function addressOf(bytes: Uint8Array, { isIpv6Socket, hasIpv6Addresses }: ControlBlock): string {
  if (!hasIpv6Addresses) {
    const address = formatAddress(bytes.subarray(-IPV4_SIZE));
    return isIpv6Socket ? `::ffff:${address}` : address;
  }
  // The kernel keeps the interface of a link-local address in its second group.
  const isLinkLocal = bytes[0] === 0xfe && (bytes[1] & 0xc0) === 0x80;
  return formatAddress(isLinkLocal ? bytes.slice().fill(0, 2, 4) : bytes);
}

function portOf(networkOrder: number): number {
  return (networkOrder & 0xff) << 8 | networkOrder >> 8 & 0xff;
}

/** Undefined for a socket that has no port yet. */
export function describeSocket(block: ControlBlock, pid: number | null): SocketInfo | undefined {
  const { protocol } = block;
  const localPort = portOf(block.localPort);
  const remotePort = portOf(block.remotePort) || null;
  if (localPort === 0) return undefined;
  return {
    pid,
    protocol,
    localAddress: addressOf(block.localAddress, block),
    localPort,
    remoteAddress: remotePort === null ? null : addressOf(block.remoteAddress, block),
    remotePort,
    state: protocol === "tcp" ? STATES[block.tcpState] ?? "closed" : null,
  };
}

/** The protocols whose lists must be read for a filter's. */
export function protocolsFor(wanted: Protocol | undefined): readonly Protocol[] {
  return wanted === undefined ? ["tcp", "udp"] : [wanted];
}
