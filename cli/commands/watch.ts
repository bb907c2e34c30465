import { isAlive } from "../../mod.ts";
import { LIST_FIELDS } from "../../process/read/fields.ts";
import { watchFiltered } from "../../process/observe/watch.ts";
import { everything, type Filter, matching } from "../../process/observe/watch_filter.ts";
import { fieldColumn, formatLocalTime, type Row, type ShownField } from "../columns.ts";
import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { FIELDS_OPTION, Report } from "../report.ts";
import { isEmpty, type Target, TARGETS, targetsOf, warnOfMissing } from "../selector.ts";
import { columns, isTerminal, paint, printLines } from "../terminal.ts";
import { escape, toJson, truncate, widthOf } from "../text.ts";
import { intervalOf } from "../values.ts";

const SHORTEST_INTERVAL = 5;

/** Lines are printed as they come, so a column cannot be fitted to its cells. A wider cell sticks out. */
const NUMBER_WIDTH = 7;
const TEXT_WIDTH = 15;
const TIME_AND_EVENT = "TIME      EVENT";

function anyOf(targets: readonly Target[]): Filter {
  const parts = targets.map(({ pid, query }) => ({
    hasPid: (other: number) => pid === undefined || pid === other,
    filter: isEmpty(query) ? everything() : matching(query),
  }));
  return {
    prepare(): ReturnType<Filter["prepare"]> {
      const tests = parts.map(({ filter }) => filter.prepare());
      return (reader) => parts.some(({ hasPid }, index) => hasPid(reader.pid) && tests[index](reader));
    },
    acceptsUnread: (pid, ppid) => parts.some(({ hasPid, filter }) => hasPid(pid) && filter.acceptsUnread(pid, ppid)),
  };
}

/** Warns of each pid that has gone. If the targets are only pids, gives the living ones: the watch ends with them. */
function livingAmong(targets: readonly Target[]): Set<number> | undefined {
  const living = new Set<number>();
  for (const { pid } of targets) {
    if (pid === undefined) continue;
    if (isAlive(pid)) living.add(pid);
    else warnOfMissing(pid);
  }
  const arePids = targets.length > 0 && targets.every(({ pid, query }) => pid !== undefined && isEmpty(query));
  return arePids ? living : undefined;
}

/** The titles, if there is no row. */
function line(start: string, fields: readonly ShownField[], row?: Row): string {
  const cells = fields.map(fieldColumn).map(({ title, cell, isNumber }) => {
    const text = row === undefined ? title : escape(cell(row));
    const padding = " ".repeat(
      Math.max(0, Math.max(title.length, isNumber ? NUMBER_WIDTH : TEXT_WIDTH) - widthOf(text)),
    );
    return isNumber ? padding + text : text + padding;
  });
  const whole = [start.padEnd(TIME_AND_EVENT.length), ...cells].join("  ").trimEnd();
  return isTerminal() ? truncate(whole, columns()) : whole;
}

export const watchCommand: Command = {
  name: "watch",
  ...TARGETS,
  summary: "print a line whenever a process starts, becomes another program or exits",
  options: {
    ...FIELDS_OPTION,
    interval: { value: "TIME", help: "the time between looks at the table (100ms)" },
    limit: { value: "N", help: "end after this many events" },
    ndjson: { help: "print one line of JSON for each event" },
    ...FILTER_OPTIONS,
  },
  examples: [
    ["watch", "everything, until Ctrl-C"],
    ["watch --under . --ndjson", "what comes and goes in this project, for other programs"],
    ["watch :3000 --limit 1", "until the port's owner exits, or it gets one"],
  ],
  async run(args) {
    const { format, shown, fieldsToRead: fields, limit } = new Report(args, LIST_FIELDS);
    if (shown.includes("cpu")) throw new UsageError("watch does not measure cpu; give cpuTime, or use top");
    const interval = intervalOf(args, SHORTEST_INTERVAL);
    const targets = targetsOf(args);
    if (limit === 0) return SUCCESS;
    const events = watchFiltered(targets.length === 0 ? everything() : anyOf(targets), { fields, interval });
    const awaited = livingAmong(targets);
    if (awaited?.size === 0) {
      await events.return?.();
      return FAILURE;
    }
    // Only now, so that whoever has read the titles knows that the watch has begun.
    if (format === "table") printLines([paint("bold", line(TIME_AND_EVENT, shown))]);
    let count = 0;
    for await (const { type, process } of events) {
      const time = Date.now();
      const clock = formatLocalTime(time).split(" ")[1];
      printLines([format === "table" ? line(`${clock}  ${type}`, shown, process) : toJson({ time, type, process })]);
      if (type === "exit") awaited?.delete(process.pid);
      if (++count === limit || awaited?.size === 0) break;
    }
    return SUCCESS;
  },
};
