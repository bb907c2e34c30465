/** The two forms in which macOS describes a socket: for one descriptor, and in the list of all. */

import { ProcessError } from "../error.ts";
import type { Protocol, SocketInfo } from "../types.ts";
import { describeSocket, INET } from "../unix/control_block.ts";
import { C, socket_fdinfo, xgen_n, xinpcb_n, xsocket_n, xtcpcb_n } from "./abi.ts";
import { unknownSize } from "./kernel.ts";

export interface KnownSocket {
  /** The same in both forms. */
  readonly id: string;
  readonly info: SocketInfo;
}

export interface ListedSocket extends KnownSocket {
  /** The process that used it last. That may have closed it since, or gone and left its pid to another. */
  readonly lastPid: number;
  /** The user who made it. */
  readonly uid: number;
  /** A flow is a connection that Network.framework runs inside its process, with no socket or descriptor. */
  readonly heldBy: "descriptor" | "flow" | "nobody";
}

function identified(info: SocketInfo, generation: bigint): KnownSocket {
  return { id: `${info.protocol} ${info.localPort} ${generation}`, info };
}

function protocolOf(view: DataView): Protocol | undefined {
  const { fields } = socket_fdinfo;
  const kind = fields["psi.soi_kind"].get(view);
  if (kind === C.SOCKINFO_TCP) return "tcp";
  // ICMP has datagram sockets too.
  const isUdp = kind === C.SOCKINFO_IN && fields["psi.soi_type"].get(view) === INET.SOCK_DGRAM &&
    fields["psi.soi_protocol"].get(view) === INET.IPPROTO_UDP;
  return isUdp ? "udp" : undefined;
}

/** The answer to PROC_PIDFDSOCKETINFO. Undefined unless it is a TCP or UDP socket with a port. */
export function parseSocketInfo(view: DataView, pid: number): KnownSocket | undefined {
  const { size, fields } = socket_fdinfo;
  if (view.byteLength !== size) throw unknownSize(socket_fdinfo, "proc_pidfdinfo", pid);
  const protocol = protocolOf(view);
  const info = protocol && describeSocket({
    protocol,
    isIpv6Socket: fields["psi.soi_family"].get(view) === C.AF_INET6,
    hasIpv6Addresses: (fields["psi.soi_proto.pri_in.insi_vflag"].get(view) & C.INI_IPV6) !== 0,
    localAddress: fields["psi.soi_proto.pri_in.insi_laddr"].get(view),
    localPort: fields["psi.soi_proto.pri_in.insi_lport"].get(view),
    remoteAddress: fields["psi.soi_proto.pri_in.insi_faddr"].get(view),
    remotePort: fields["psi.soi_proto.pri_in.insi_fport"].get(view),
    tcpState: fields["psi.soi_proto.pri_tcp.tcpsi_state"].get(view),
  }, pid);
  return info && identified(info, fields["psi.soi_proto.pri_in.insi_gencnt"].get(view));
}

const RECORD_ALIGNMENT = 8;
const RECORD_SIZES: Readonly<Record<number, number>> = {
  [C.XSO_INPCB]: xinpcb_n.size,
  [C.XSO_SOCKET]: xsocket_n.size,
  [C.XSO_TCPCB]: xtcpcb_n.size,
};

/** For each socket, where its record of each kind starts. */
function locateRecords(view: DataView): Map<number, number>[] {
  const sockets: Map<number, number>[] = [];
  const { xgn_len, xgn_kind } = xgen_n.fields;
  const headerSize = view.byteLength < xgen_n.size ? view.byteLength : xgn_len.get(view);
  for (let at = headerSize; at + Math.max(headerSize, xgen_n.size) < view.byteLength;) {
    const length = xgn_len.get(view, at);
    const kind = xgn_kind.get(view, at);
    if (length < (RECORD_SIZES[kind] ?? xgen_n.size) || at + length > view.byteLength) {
      throw new ProcessError("ENOTSUP", "sysctl", null, "this kernel's list of sockets is not of the known form");
    }
    if (kind === C.XSO_INPCB) sockets.push(new Map());
    sockets.at(-1)?.set(kind, at);
    at += Math.ceil(length / RECORD_ALIGNMENT) * RECORD_ALIGNMENT;
  }
  return sockets;
}

/** The answer to a pcblist_n sysctl: a header, several records for each socket, and the header again. */
export function parseSocketList(view: DataView, protocol: Protocol): ListedSocket[] {
  const { fields } = xinpcb_n;
  const { xso_so, so_state, xso_family, so_uid, so_last_pid } = xsocket_n.fields;
  return locateRecords(view).flatMap((records): ListedSocket | [] => {
    const [block, socket, tcp] = [C.XSO_INPCB, C.XSO_SOCKET, C.XSO_TCPCB].map((kind) => records.get(kind));
    if (socket === undefined) return [];
    const info = describeSocket({
      protocol,
      isIpv6Socket: xso_family.get(view, socket) === C.AF_INET6,
      hasIpv6Addresses: (fields.inp_vflag.get(view, block) & C.INI_IPV6) !== 0,
      localAddress: fields.inp_dependladdr.get(view, block),
      localPort: fields.inp_lport.get(view, block),
      remoteAddress: fields.inp_dependfaddr.get(view, block),
      remotePort: fields.inp_fport.get(view, block),
      tcpState: tcp === undefined ? INET.TCPS_CLOSED : xtcpcb_n.fields.t_state.get(view, tcp),
    }, null);
    if (info === undefined) return [];
    const isClosed = (so_state.get(view, socket) & C.SS_NOFDREF) !== 0;
    return {
      ...identified(info, fields.inp_gencnt.get(view, block)),
      lastPid: so_last_pid.get(view, socket),
      uid: so_uid.get(view, socket),
      heldBy: xso_so.get(view, socket) === 0n ? "flow" : isClosed ? "nobody" : "descriptor",
    };
  });
}
