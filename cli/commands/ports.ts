import { inspect, type SocketInfo, sockets } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { isServing } from "../../process/read/sockets.ts";
import { formatEndpoint, MISSING } from "../columns.ts";
import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { warnOfHiddenOwners } from "../hidden_owners.ts";
import { formatOf, limitOf, LISTING_OPTIONS, printRows } from "../report.ts";
import type { Column } from "../table.ts";
import { warn } from "../terminal.ts";
import { parsePid, parsePorts, parseProtocol, PROTOCOLS } from "../values.ts";

type Row = SocketInfo & { name: string | null };

const COLUMNS: readonly Column<Row>[] = [
  { title: "PROTOCOL", cell: (row) => row.protocol },
  { title: "LOCAL", cell: (row) => formatEndpoint(row.localAddress, row.localPort) },
  { title: "REMOTE", cell: (row) => formatEndpoint(row.remoteAddress, row.remotePort) },
  { title: "STATE", cell: (row) => row.state ?? MISSING },
  { title: "PID", cell: (row) => String(row.pid ?? MISSING), isNumber: true, style: "cyan" },
  { title: "NAME", cell: (row) => row.name ?? MISSING },
];

function withNames(found: readonly SocketInfo[]): Row[] {
  const owners = [...new Set(found.flatMap(({ pid }) => pid ?? []))];
  const names = new Map<number | null, string | null | undefined>(
    owners.map((pid) => [pid, unlessGone(() => inspect(pid, { fields: ["name"] }).name)]),
  );
  return found.map((socket) => ({ ...socket, name: names.get(socket.pid) ?? null }));
}

export const portsCommand: Command = {
  name: "ports",
  operands: "[PORTS...]",
  mostOperands: Infinity,
  summary: "list the ports that are served, with their owners",
  options: {
    all: { short: "a", help: "clients and connections too" },
    port: { value: "PORTS", help: "only these local ports, such as 80 or 3000-3010,8080" },
    pid: { value: "PID", help: "only this process's" },
    protocol: { value: "tcp|udp", choices: () => PROTOCOLS, help: "only this protocol" },
    ...LISTING_OPTIONS,
  },
  examples: [
    ["ports", "what is listening"],
    ["ports 3000-3010", "who has these"],
    ["ports --pid 1234 --all", "every socket of one process"],
  ],
  run(args) {
    const [format, limit] = [formatOf(args), limitOf(args)];
    if (args.operands.length > 0 && args.has("port")) throw new UsageError("the port is given twice");
    const ports = new Set(
      args.parsed("port", parsePorts) ?? args.operands.flatMap((word) => parsePorts(word, "a port")),
    );
    const filter = {
      pid: args.parsed("pid", parsePid),
      port: ports.size === 1 ? [...ports][0] : undefined,
      protocol: args.parsed("protocol", parseProtocol),
    };
    const found = sockets(filter).filter((socket) =>
      (ports.size === 0 || ports.has(socket.localPort)) && (args.has("all") || isServing(socket))
    );
    printRows(format, COLUMNS, withNames(found.slice(0, limit)));
    if (filter.pid === undefined) warnOfHiddenOwners(found);
    if (found.length > 0 || (ports.size === 0 && !args.has("pid") && !args.has("protocol"))) return SUCCESS;
    warn("no socket matches");
    return FAILURE;
  },
};
