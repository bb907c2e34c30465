/**
 * TCP sockets that listen or are only bound, through sock_diag(7). /proc/net/tcp walks the whole table of connections,
 * even an empty one, and lacks those that are only bound. So does sock_diag before Linux 6.8.
 */

import { allocate } from "../../ffi/memory.ts";
import { type Field, viewOf } from "../../ffi/struct.ts";
import { formatAddress, IPV4_SIZE } from "../addresses.ts";
import type { SocketInfo } from "../types.ts";
import { inet_diag_msg, inet_diag_req, NETLINK, nlmsghdr } from "./abi.ts";
import type { Kernel } from "./kernel.ts";

export interface KernelSocket {
  readonly info: SocketInfo;
  /** 0 where no descriptor refers to it. */
  readonly inode: number;
}

/** The kernel puts no more than 32 KiB in one datagram. */
const REPLY_CAPACITY = 32 * 1024;

/** Uses the older `inet_diag_req`, since only that covers IPv4 and IPv6 in one walk of the kernel's tables. */
function request(states: readonly number[]): Uint8Array {
  const { bytes, view } = allocate(nlmsghdr.size + inet_diag_req.size);
  const { nlmsg_len, nlmsg_type, nlmsg_flags } = nlmsghdr.fields;
  nlmsg_len.set(view, bytes.length);
  nlmsg_type.set(view, NETLINK.TCPDIAG_GETSOCK);
  nlmsg_flags.set(view, NETLINK.NLM_F_REQUEST | NETLINK.NLM_F_DUMP);
  inet_diag_req.fields.idiag_states.set(view, states.reduce((mask, state) => mask | 1 << state, 0), nlmsghdr.size);
  return bytes;
}

function parseSocket(view: DataView, at: number): KernelSocket {
  const { fields } = inet_diag_msg;
  const addressSize = fields.idiag_family.get(view, at) === NETLINK.AF_INET ? IPV4_SIZE : undefined;
  const address = (field: Field<Uint8Array>): string => formatAddress(field.get(view, at).subarray(0, addressSize));
  const port = ({ offset }: Field<Uint8Array>): number => view.getUint16(at + offset);
  // A client that chose its own port stays bound to it, and keeps its peer, once its connection has ended.
  const remotePort = port(fields["id.idiag_dport"]) || null;
  const info: SocketInfo = {
    pid: null,
    protocol: "tcp",
    localAddress: address(fields["id.idiag_src"]),
    localPort: port(fields["id.idiag_sport"]),
    remoteAddress: remotePort === null ? null : address(fields["id.idiag_dst"]),
    remotePort,
    state: fields.idiag_state.get(view, at) === NETLINK.TCP_LISTEN ? "listen" : "closed",
  };
  return { info, inode: fields.idiag_inode.get(view, at) };
}

/** Appends the sockets in one datagram of a reply, and tells what comes next. */
export function parseReply(bytes: Uint8Array, into: KernelSocket[]): "more" | "done" | "failed" {
  const view = viewOf(bytes);
  for (let at = 0; at + nlmsghdr.size <= bytes.length;) {
    const length = nlmsghdr.fields.nlmsg_len.get(view, at);
    const type = nlmsghdr.fields.nlmsg_type.get(view, at);
    const body = at + nlmsghdr.size;
    if (at + length > bytes.length) return "failed";
    // The last message holds the errno of the whole dump.
    if (type === NETLINK.NLMSG_DONE) return bytes.subarray(body, at + length).some(Boolean) ? "failed" : "done";
    if (type !== NETLINK.TCPDIAG_GETSOCK || length < nlmsghdr.size + inet_diag_msg.size) return "failed";
    into.push(parseSocket(view, body));
    at += Math.ceil(length / NETLINK.NLMSG_ALIGNTO) * NETLINK.NLMSG_ALIGNTO;
  }
  return bytes.length > 0 ? "more" : "failed";
}

/** Undefined if /proc must be read instead: the kernel lacks the module, or a sandbox denies it. */
export function tcpSocketsIn(
  { c, unix: { libc, abi } }: Kernel,
  states: readonly number[],
): KernelSocket[] | undefined {
  const fd = c.socket(NETLINK.AF_NETLINK, NETLINK.SOCK_RAW | abi.constants.O_CLOEXEC, NETLINK.NETLINK_SOCK_DIAG);
  if (fd < 0) return undefined;
  const reply = new Uint8Array(REPLY_CAPACITY);
  const sockets: KernelSocket[] = [];
  try {
    const question = request(states);
    let next = libc.write(fd, question, BigInt(question.length)) === question.length ? "more" : "failed";
    while (next === "more") {
      next = parseReply(reply.subarray(0, Math.max(0, libc.read(fd, reply, BigInt(reply.length)))), sockets);
    }
    return next === "done" ? sockets : undefined;
  } finally {
    libc.close(fd);
  }
}
