/** What `why` knows of a process, and how it shows it. */

import process from "node:process";
import { inspect, list, type SocketInfo, sockets } from "../../mod.ts";
import { unlessGone, unlessRefused } from "../../platforms/error.ts";
import { isServing } from "../../process/read/sockets.ts";
import { formatAge, formatEndpoint, formatField, MISSING, type Row } from "../columns.ts";
import { formatPairs, labelledWidth } from "../table.ts";
import { wrap } from "../text.ts";
import { adviceFor } from "./advice.ts";
import { Machine, MACHINE_FIELDS } from "./machine.ts";
import { type Advice, engineOf, serviceOf, shortId } from "./managers.ts";

type Port = Pick<SocketInfo, "protocol" | "localAddress" | "localPort">;

/** As `--json` prints it. */
export interface Explanation extends Row {
  /** In milliseconds. */
  readonly age: number | null;
  /** Null where its sockets cannot be read. */
  readonly ports: readonly Port[] | null;
  readonly service: string | null;
  /** Nearest first. */
  readonly ancestors: readonly Row[];
  readonly stop: Advice;
}

/** A longer line of ancestors loses its middle, to fit one screen. */
const MOST_ANCESTORS = 10;

function portsOf(pid: number): Port[] | null {
  const found = unlessGone(() => unlessRefused(sockets, { pid }));
  if (!found) return null;
  return found.filter(isServing).map(({ protocol, localAddress, localPort }) => ({
    protocol,
    localAddress,
    localPort,
  }));
}

/** Read for the one process only: its footprint takes a walk of its page tables. */
const USAGE_FIELDS = ["rss", "footprint", "readBytes", "writeBytes", "nice"] as const;

function usageOf(pid: number): Partial<Row> {
  const row = unlessGone(() => inspect(pid, { fields: USAGE_FIELDS }));
  return Object.fromEntries(USAGE_FIELDS.map((field) => [field, row?.[field] ?? null]));
}

function explanationOf(row: Row, machine: Machine): Explanation {
  const { pid, ppid, name, exe, cmdline, cwd, user, state, startTime, cgroup, container } = row;
  return {
    ...{ pid, ppid, name, exe, cmdline, cwd, user, state, startTime, cgroup, container },
    ...usageOf(pid),
    age: startTime ? Math.max(0, Math.round(Date.now() - startTime)) : null,
    ports: portsOf(pid),
    service: serviceOf(row),
    ancestors: machine.ancestorsOf(row).map(({ pid, name, cmdline, user }) => ({ pid, name, cmdline, user })),
    stop: adviceFor(row, machine),
  };
}

/** One that has gone is left out. */
export function explain(pids: readonly number[]): Explanation[] {
  const machine = new Machine(list({ fields: MACHINE_FIELDS }), process.pid);
  return pids.flatMap((pid) => machine.row(pid) ?? []).map((row) => explanationOf(row, machine));
}

function ancestorLines(ancestors: readonly Row[]): string[] {
  const digits = ancestors.reduce((most, { pid }) => Math.max(most, String(pid).length), 0);
  const lines = ancestors.map((row) =>
    `${String(row.pid).padStart(digits)}  ${formatField(row, row.cmdline?.length ? "cmdline" : "name")}`
  );
  const hidden = lines.length - MOST_ANCESTORS + 1;
  return hidden < 2 ? lines : lines.toSpliced(MOST_ANCESTORS - 3, hidden, `… ${hidden} more`);
}

const LONGEST_LABEL = "Started by";

/** Only the first line has the title. */
function labelled(title: string, lines: readonly string[]): [label: string, value: string][] {
  return lines.map((line, index) => [(index === 0 ? title : "").padEnd(LONGEST_LABEL.length), line]);
}

/** The command to stop it is left whole, for copying, unless `wrapsCommand` says that no line may stick out. */
export function describe(it: Explanation, width: number, { wrapsCommand = false } = {}): string[] {
  const field = (name: keyof Row): string[] => it[name] ? [formatField(it, name)] : [];
  const amounts = (labels: { [Name in keyof Row]?: string }): string[] => {
    const known = (Object.keys(labels) as (keyof Row)[]).filter((name) => it[name]);
    return known.length === 0 ? [] : [known.map((name) => `${formatField(it, name)} ${labels[name]}`).join(", ")];
  };
  const room = labelledWidth(LONGEST_LABEL, width);
  const ports = it.ports?.map(({ protocol, localAddress, localPort }) =>
    `${formatEndpoint(localAddress, localPort)}/${protocol}`
  );
  const state = it.state === "stopped" || it.state === "zombie" ? `, ${it.state}` : "";
  const sections: Record<string, readonly string[]> = {
    Process: [`${it.name ?? MISSING} (${it.pid})${state}${it.nice ? `, nice ${it.nice}` : ""}`],
    Command: it.cmdline?.length ? field("cmdline") : [],
    Program: field("exe"),
    Directory: field("cwd"),
    User: field("user"),
    Age: it.age === null ? [] : [`${formatAge(it.age)}, since ${formatField(it, "startTime")}`],
    Memory: amounts({ footprint: "its own", rss: "resident" }),
    Disk: amounts({ readBytes: "read", writeBytes: "written" }),
    Ports: ports === undefined ? ["unknown"] : wrap([...new Set(ports)].join(", ") || "none", room),
    Service: it.service === null ? [] : [it.service],
    Container: it.container ? [`${shortId(it.container)} (${engineOf(it)})`] : [],
    [LONGEST_LABEL]: ancestorLines(it.ancestors),
  };
  const pairs = Object.entries(sections).flatMap(([title, lines]) => labelled(title, lines));
  const { command, reason } = it.stop;
  const advice = command === null
    ? wrap(`no command: ${reason}`, room)
    : [...wrap(command, wrapsCommand ? room : Infinity), ...wrap(reason, room)];
  return [
    ...formatPairs(pairs, width),
    ...formatPairs(labelled("To stop it", advice), wrapsCommand ? width : Infinity),
  ];
}
