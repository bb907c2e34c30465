import { inspect, type Protocol, type SocketInfo, sockets } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { isServing } from "../../process/read/sockets.ts";
import { MISSING } from "../columns.ts";
import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { warnOfHiddenOwners } from "../filters.ts";
import { FORMAT_OPTIONS, formatOf, printRows } from "../report.ts";
import type { Column } from "../table.ts";
import { warn } from "../terminal.ts";
import { parsePid, parsePort } from "../values.ts";

type Row = SocketInfo & { name: string | null };

function endpoint(address: string | null, port: number | null): string {
  return address === null ? MISSING : `${address.includes(":") ? `[${address}]` : address}:${port}`;
}

const COLUMNS: readonly Column<Row>[] = [
  { title: "PROTOCOL", cell: (row) => row.protocol },
  { title: "LOCAL", cell: (row) => endpoint(row.localAddress, row.localPort) },
  { title: "REMOTE", cell: (row) => endpoint(row.remoteAddress, row.remotePort) },
  { title: "STATE", cell: (row) => row.state ?? MISSING },
  { title: "PID", cell: (row) => String(row.pid ?? MISSING), isNumber: true, style: "cyan" },
  { title: "NAME", cell: (row) => row.name ?? MISSING },
];

function parseProtocol(text: string, what: string): Protocol {
  const protocol = text.toLowerCase();
  if (protocol === "tcp" || protocol === "udp") return protocol;
  throw new UsageError(`${what} must be tcp or udp, not ${JSON.stringify(text)}`);
}

function nameOf(pid: number | null): string | null {
  return pid === null ? null : unlessGone(() => inspect(pid, { fields: ["name"] }).name) ?? null;
}

export const portsCommand: Command = {
  name: "ports",
  operands: "[PORT]",
  mostOperands: 1,
  summary: "list listening TCP and bound UDP ports with their owners",
  options: {
    all: { short: "a", help: "TCP connections too" },
    port: { value: "PORT", help: "only this local port" },
    pid: { value: "PID", help: "only this process's" },
    protocol: { value: "tcp|udp", help: "only this protocol" },
    ...FORMAT_OPTIONS,
  },
  examples: [["ports", "what is listening"], ["ports --pid 1234 --all", "every socket of one process"]],
  run(args) {
    const format = formatOf(args);
    const operand = args.operands.at(0);
    if (operand !== undefined && args.has("port")) throw new UsageError("the port is given twice");
    const filter = {
      pid: args.parsed("pid", parsePid),
      port: operand === undefined ? args.parsed("port", parsePort) : parsePort(operand, "the port"),
      protocol: args.parsed("protocol", parseProtocol),
    };
    const found = sockets(filter).filter((socket) => args.has("all") || isServing(socket));
    printRows(format, COLUMNS, found.map((socket) => ({ ...socket, name: nameOf(socket.pid) })));
    warnOfHiddenOwners(found);
    if (found.length > 0 || Object.values(filter).every((value) => value === undefined)) return SUCCESS;
    warn("no socket matches");
    return FAILURE;
  },
};
