/** The kernel's records of open files, which anyone may read, and the sockets among them. */

import { IPV4_SIZE } from "../addresses.ts";
import { BSD } from "../bsd/abi.ts";
import type { Kernel } from "../bsd/kernel.ts";
import { unlessGone } from "../error.ts";
import type { Protocol, SocketFilter, SocketInfo } from "../types.ts";
import { describeSocket, INET } from "../unix/control_block.ts";
import { CONSTANTS, kinfo_file } from "./abi.ts";

const { fields } = kinfo_file;

/** As far as the last field in use, since a kernel refuses a size above its own. */
const FILE_SIZE = fields.t_state.offset + fields.t_state.size;
const ANY_NUMBER = 2 ** 31 - 1;
const EVERY_PID = -1;

function readFiles({ sysctl }: Kernel, op: number, arg: number, pid: number | null): DataView[] {
  const { bytes } = sysctl.whole([BSD.CTL_KERN, CONSTANTS.KERN_FILE, op, arg, FILE_SIZE, ANY_NUMBER], pid);
  const length = Math.floor(bytes.length / FILE_SIZE);
  return Array.from({ length }, (_, index) => new DataView(bytes.buffer, index * FILE_SIZE, FILE_SIZE));
}

/** The `kinfo_file`s of one process, or of all. */
export function filesOf(kernel: Kernel, pid: number | undefined): DataView[] {
  return readFiles(kernel, CONSTANTS.KERN_FILE_BYPID, pid ?? EVERY_PID, pid ?? null);
}

/** A raw socket can have either protocol's number too. */
function protocolOf(file: DataView): Protocol | undefined {
  const [type, protocol] = [fields.so_type.get(file), fields.so_protocol.get(file)];
  if (type === CONSTANTS.SOCK_STREAM && protocol === INET.IPPROTO_TCP) return "tcp";
  return type === INET.SOCK_DGRAM && protocol === INET.IPPROTO_UDP ? "udp" : undefined;
}

/** Undefined unless it is a TCP or UDP socket with a port. */
function socketOf(file: DataView, pid: number | null): SocketInfo | undefined {
  const family = fields.so_family.get(file);
  const isIpv6 = family === CONSTANTS.AF_INET6;
  const protocol = protocolOf(file);
  if (protocol === undefined || !(isIpv6 || family === CONSTANTS.AF_INET)) return undefined;
  const size = isIpv6 ? undefined : IPV4_SIZE;
  return describeSocket({
    protocol,
    isIpv6Socket: isIpv6,
    hasIpv6Addresses: isIpv6,
    localAddress: fields.inp_laddru.get(file).subarray(0, size),
    localPort: fields.inp_lport.get(file),
    remoteAddress: fields.inp_faddru.get(file).subarray(0, size),
    remotePort: fields.inp_fport.get(file),
    tcpState: fields.t_state.get(file),
  }, pid);
}

/** Only root is shown a socket's address in the kernel, so its two ends have to tell it from others. */
function endsOf({ protocol, localAddress, localPort, remoteAddress, remotePort }: SocketInfo): string {
  return `${protocol} ${localAddress} ${localPort} ${remoteAddress} ${remotePort}`;
}

export function listSockets(kernel: Kernel, { pid }: SocketFilter): SocketInfo[] {
  // This list also has those that no descriptor refers to, such as connections that are closing.
  const all = pid === undefined ? readFiles(kernel, CONSTANTS.KERN_FILE_BYFILE, CONSTANTS.DTYPE_SOCKET, null) : [];
  // The kernel takes a zombie for gone.
  const owned = (unlessGone(() => filesOf(kernel, pid)) ?? [])
    .filter((file) => fields.f_type.get(file) === CONSTANTS.DTYPE_SOCKET)
    .flatMap((file) => socketOf(file, fields.p_pid.get(file)) ?? []);
  const ownedEnds = new Set(owned.map(endsOf));
  return [
    ...new Map(owned.map((socket) => [`${socket.pid} ${endsOf(socket)}`, socket])).values(),
    ...all.flatMap((file) => socketOf(file, null) ?? []).filter((socket) => !ownedEnds.has(endsOf(socket))),
  ];
}
