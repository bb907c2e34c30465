/** The tables of sockets in /proc/PID/net: `tcp`, `tcp6`, `udp` and `udp6`. */

import { decode } from "../../ffi/strings.ts";
import { formatAddress } from "../addresses.ts";
import { fitsPort, type SocketHint } from "../serving.ts";
import type { Protocol, SocketInfo, SocketState } from "../types.ts";
import { malformed } from "./parse.ts";
import { ABSENT, NO_ROOT, type Procfs } from "./procfs.ts";
import type { KernelSocket } from "./sock_diag.ts";

/** In the kernel's order, from 1. */
const TCP_STATES: readonly SocketState[] = [
  "established",
  "syn-sent",
  "syn-received",
  "fin-wait-1",
  "fin-wait-2",
  "time-wait",
  "closed",
  "close-wait",
  "last-ack",
  "listen",
  "closing",
  "syn-received",
];

const ENDPOINT = "([0-9A-F]{32}|[0-9A-F]{8}):([0-9A-F]{4})";
const ROW = new RegExp(`^ *\\d+: ${ENDPOINT} ${ENDPOINT} ([0-9A-F]{2})(?: +[^ ]+){5} +(\\d+)`);

/** The kernel prints an address as 32-bit words in this machine's order. */
function parseAddress(hex: string): string {
  const view = new DataView(new ArrayBuffer(hex.length / 2));
  for (let at = 0; at < view.byteLength; at += 4) view.setUint32(at, parseInt(hex.slice(at * 2, at * 2 + 8), 16), true);
  return formatAddress(new Uint8Array(view.buffer));
}

/** The rows whose local port fits. */
export function parseSocketTable(bytes: Uint8Array, protocol: Protocol, hint: SocketHint = {}): KernelSocket[] {
  // A row can come twice when the table changes between two pages.
  const sockets = new Map<string, KernelSocket>();
  for (const line of decode(bytes).split("\n").slice(1)) {
    if (line === "") continue;
    const row = ROW.exec(line);
    if (row === null) throw malformed(`net/${protocol}`, null);
    const [, local, localHex, remote, remoteHex, state, inode] = row;
    const localPort = parseInt(localHex, 16);
    if (!fitsPort(hint, localPort)) continue;
    const remotePort = parseInt(remoteHex, 16) || null;
    const info: SocketInfo = {
      pid: null,
      protocol,
      localAddress: parseAddress(local),
      localPort,
      remoteAddress: remotePort === null ? null : parseAddress(remote),
      remotePort,
      state: protocol === "udp" ? null : TCP_STATES[parseInt(state, 16) - 1] ?? "closed",
    };
    sockets.set([local, localHex, remote, remoteHex, inode].join(), { info, inode: Number(inode) });
  }
  return [...sockets.values()];
}

/** The sockets of the network namespace that a thread is in. */
export function readNetFiles(
  procfs: Procfs,
  pid: number,
  tid: number,
  protocol: Protocol,
  hint: SocketHint,
): KernelSocket[] {
  return [protocol, `${protocol}6`].flatMap((file) => {
    const length = procfs.readLines(NO_ROOT, pid, tid === pid ? `net/${file}` : `task/${tid}/net/${file}`);
    return length === ABSENT ? [] : parseSocketTable(procfs.scratch.subarray(0, length), protocol, hint);
  });
}
