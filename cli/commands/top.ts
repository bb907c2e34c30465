import { sleepSync } from "../../ffi/timers.ts";
import { monitor } from "../../mod.ts";
import { fieldColumn } from "../columns.ts";
import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { formatOf, limitOf, LISTING_OPTIONS, printRows } from "../report.ts";
import { TARGETS, targetsOf, warnOfNoMatch } from "../selector.ts";
import { isTerminal } from "../terminal.ts";
import { Listing } from "../top/listing.ts";
import { live } from "../top/live.ts";
import { heaviestFirst, type Order, sample, TOP_FIELDS } from "../top/sample.ts";
import { intervalOf } from "../values.ts";

const DEFAULT_INTERVAL = 1000;
const SHORTEST_INTERVAL = 50;

/** The order always descends, so the dash that other commands need for that is allowed. */
function parseOrder(text: string, what: string): Order {
  if (/^-?cpu$/.test(text)) return "cpu";
  if (/^-?(rss|mem|memory)$/.test(text)) return "rss";
  throw new UsageError(`${what} must be cpu or rss, not ${JSON.stringify(text)}`);
}

export const topCommand: Command = {
  name: "top",
  ...TARGETS,
  summary: "watch CPU and memory live, and act; into a pipe, measure once",
  options: {
    sort: { value: "cpu|rss", choices: () => ["cpu", "rss"], help: "what to sort by (cpu)" },
    interval: { value: "TIME", help: "the time between samples (1s)" },
    ...LISTING_OPTIONS,
    ...FILTER_OPTIONS,
  },
  examples: [
    ["top", "live; the bottom line lists the keys"],
    ["top --under .", "only what works in this project"],
    ["top --sort rss --limit 5 --json", "the five largest, once"],
  ],
  async run(args) {
    const [format, limit, targets] = [formatOf(args), limitOf(args), targetsOf(args)];
    const order = args.parsed("sort", parseOrder) ?? "cpu";
    const interval = intervalOf(args, SHORTEST_INTERVAL) ?? DEFAULT_INTERVAL;
    const usage = monitor();
    if (format === "table" && isTerminal()) {
      await live(new Listing(order, limit), () => sample(usage, targets, ["ppid", "startTime"]), interval);
      return SUCCESS;
    }
    usage.sample();
    sleepSync(interval);
    const rows = sample(usage, targets);
    printRows(format, TOP_FIELDS.map(fieldColumn), heaviestFirst(rows, order).slice(0, limit));
    if (rows.length > 0) return SUCCESS;
    targets.forEach(warnOfNoMatch);
    return FAILURE;
  },
};
