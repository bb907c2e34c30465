/** The kernel lists sockets and descriptors separately. A socket's address in the kernel joins the two. */

import { long, type Struct } from "../../ffi/struct.ts";
import type { Kernel } from "../bsd/kernel.ts";
import { ProcessError } from "../error.ts";
import type { Protocol, SocketFilter, SocketInfo } from "../types.ts";
import { type ControlBlock, describeSocket, INET, protocolsFor } from "../unix/control_block.ts";
import { CONSTANTS, xfile, xinpcb, xinpgen, xtcpcb } from "./abi.ts";

/** Every record begins with its size: `xf_size`, `xi_len` or `xt_len`. */
const OWN_SIZE = long(0);

/** Where each record starts. */
function locateRecords(view: DataView, from: number, to: number, { name, size }: Struct<unknown>): number[] {
  const starts: number[] = [];
  for (let at = from; at < to; at += size) {
    if (at + size > to || OWN_SIZE.get(view, at) !== size) {
      throw new ProcessError("ENOTSUP", "sysctl", null, `this kernel's ${name} is not of the known ${size} bytes`);
    }
    starts.push(at);
  }
  return starts;
}

/** The answer to kern.file: the pids that have each socket open. */
function parseOwners(view: DataView): Map<bigint, Set<number>> {
  const { xf_type, xf_data, xf_pid } = xfile.fields;
  const owners = new Map<bigint, Set<number>>();
  for (const at of locateRecords(view, 0, view.byteLength, xfile)) {
    if (xf_type.get(view, at) !== CONSTANTS.DTYPE_SOCKET) continue;
    const address = xf_data.get(view, at);
    owners.set(address, (owners.get(address) ?? new Set<number>()).add(xf_pid.get(view, at)));
  }
  return owners;
}

/** The answer to a pcblist sysctl: a header, a record for each socket, and the header again. */
function parseSocketList(view: DataView, protocol: Protocol): (ControlBlock & { readonly address: bigint })[] {
  const { fields } = xinpcb;
  const isTcp = protocol === "tcp";
  return locateRecords(view, xinpgen.size, view.byteLength - xinpgen.size, isTcp ? xtcpcb : xinpcb).map((start) => {
    const at = isTcp ? start + xtcpcb.fields.xt_inp.offset : start;
    return {
      address: fields["xi_socket.xso_so"].get(view, at),
      protocol,
      isIpv6Socket: fields["xi_socket.xso_family"].get(view, at) === CONSTANTS.AF_INET6,
      hasIpv6Addresses: (fields.inp_vflag.get(view, at) & CONSTANTS.INP_IPV6) !== 0,
      localAddress: fields["inp_inc.inc_ie.ie_dependladdr"].get(view, at),
      localPort: fields["inp_inc.inc_ie.ie_lport"].get(view, at),
      remoteAddress: fields["inp_inc.inc_ie.ie_dependfaddr"].get(view, at),
      remotePort: fields["inp_inc.inc_ie.ie_fport"].get(view, at),
      tcpState: isTcp ? xtcpcb.fields.t_state.get(view, start) : INET.TCPS_CLOSED,
    };
  });
}

export function listSockets({ sysctl }: Kernel, filter: SocketFilter): SocketInfo[] {
  const readOwners = (): Map<bigint, Set<number>> => parseOwners(sysctl.whole("kern.file", null).view);
  // A closed socket's address soon goes to a new one, so an owner counts only if it has it both before and after.
  const before = readOwners();
  const blocks = protocolsFor(filter.protocol).flatMap((protocol) =>
    parseSocketList(sysctl.whole(`net.inet.${protocol}.pcblist`, null).view, protocol)
  );
  const after = readOwners();
  return blocks.flatMap((block) => {
    const pids = [...after.get(block.address) ?? []].filter((pid) => before.get(block.address)?.has(pid));
    return (pids.length > 0 ? pids : [null]).flatMap((pid) => describeSocket(block, pid) ?? []);
  });
}
