/** The commands that show one process. */

import { environ, exe, getenv } from "../../mod.ts";
import { connect } from "../../pid2path/mod.ts";
import { ALL_FIELDS, LIST_FIELDS } from "../../process/read/fields.ts";
import { formatField } from "../columns.ts";
import { type Arguments, type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { onlyOne, printDescriptions, rowsForJson } from "../descriptions.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { FIELDS_OPTION, FORMAT_OPTIONS, formatOf, Report } from "../report.ts";
import { requiredTargetsOf, rowsIn, searchAndWarn, TARGETS } from "../selector.ts";
import { formatPairs } from "../table.ts";
import { paint, printLines, printValue, warn } from "../terminal.ts";
import { escape, toJson } from "../text.ts";
import { checked, parseDuration, parsePid } from "../values.ts";

function printOne(args: Arguments, value: string | null | undefined, whenMissing: string): number {
  if (formatOf(args) !== "table") printLines([toJson(value ?? null)]);
  else if (typeof value === "string") printValue(value);
  if (typeof value === "string") return SUCCESS;
  warn(whenMissing);
  return FAILURE;
}

export const infoCommand: Command = {
  name: "info",
  ...TARGETS,
  summary: "show everything about a process but its environment",
  options: { ...FIELDS_OPTION, ...FORMAT_OPTIONS, ...FILTER_OPTIONS },
  examples: [["info :3000", "every field"], ["info 1234 --fields exe,cwd --json", "two of them, as JSON"]],
  run(args) {
    const report = new Report(args, ALL_FIELDS.filter((field) => field !== "environ"));
    const targets = requiredTargetsOf(args);
    // A name or a port may match several processes, which take more fields to tell apart. A pid cannot.
    const toTellApart = targets.every(({ pid }) => pid !== undefined) ? [] : LIST_FIELDS;
    const matches = searchAndWarn(targets, [...report.fieldsToRead, ...toTellApart]);
    const rows = report.measured(report.format === "json" ? rowsForJson(matches) : rowsIn(matches));
    printDescriptions(
      report.format,
      targets.length,
      rows.map((row) => report.narrowed(row)),
      (row) => formatPairs(report.shown.map((field) => [field, formatField(row, field)])),
    );
    return rows.length > 0 ? SUCCESS : FAILURE;
  },
};

export const envCommand: Command = {
  name: "env",
  operands: "[TARGET [NAME]]",
  mostOperands: 2,
  summary: "show a process's environment, or one variable",
  options: { ...FORMAT_OPTIONS, ...FILTER_OPTIONS },
  examples: [["env 1234", "every variable"], ["env :3000 NODE_ENV", "one value"]],
  run(args) {
    const name = args.operands.at(1);
    if (name === "") throw new UsageError("the variable's name is empty");
    const [match] = searchAndWarn(requiredTargetsOf(args, args.operands.slice(0, 1)), LIST_FIELDS);
    const pid = onlyOne(match, "give one's pid")?.pid;
    if (pid === undefined) return FAILURE;
    if (name !== undefined) return printOne(args, getenv(pid, name), `process ${pid} has no variable ${name}`);
    const variables = environ(pid);
    const lines = Object.entries(variables).map(([key, value]) => `${paint("bold", escape(key))}=${escape(value)}`);
    printLines(formatOf(args) === "table" ? lines : [toJson(variables)]);
    return SUCCESS;
  },
};

export const pathCommand: Command = {
  name: "path",
  operands: "PID",
  mostOperands: 1,
  summary: "show the path of a process's executable",
  options: {
    socket: { value: "PATH", help: "ask the daemon at this socket" },
    timeout: { value: "TIME", help: "how long to wait for the daemon (1s)" },
    ...FORMAT_OPTIONS,
  },
  examples: [["path 1234", "ask the kernel"], ["path 1234 --socket /tmp/p2p.dg", "ask a daemon"]],
  async run(args) {
    const pid = parsePid(args.operands[0]);
    const socket = args.text("socket");
    const timeout = args.parsed("timeout", parseDuration);
    if (socket === undefined) return printOne(args, exe(pid), `process ${pid} has no executable`);
    const client = checked(() => connect({ socket, timeout }));
    return printOne(args, await client.lookup(pid), `the daemon has no answer for process ${pid}`);
  },
};
