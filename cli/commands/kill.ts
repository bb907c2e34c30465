import { inspect } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { endProcess } from "../../process/control/ending.ts";
import { ownAncestry } from "../../process/control/family.ts";
import { endTrees } from "../../process/control/terminate.ts";
import { signalTrees } from "../../process/control/tree.ts";
import { LIST_FIELDS } from "../../process/read/fields.ts";
import { childLookup } from "../../process/read/relatives.ts";
import { actOnAll, actOnEach, choose, YES_OPTION } from "../acting.ts";
import { type Arguments, type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { Report } from "../report.ts";
import { TARGETS, warnOfMissing } from "../selector.ts";
import { dieOf, onEndingSignal, signalsHandled } from "../signals.ts";
import {
  isSignalName,
  looksLikeSignal,
  orderOption,
  parseDuration,
  parseOrder,
  parseSignal,
  signalNames,
} from "../values.ts";

/** Each root followed by the descendants that `--tree` reaches, and no process twice. */
function withTrees(roots: readonly number[]): number[] {
  const childrenOf = childLookup();
  const reached = new Set<number>();
  for (const root of roots) {
    const pending = [root];
    for (const pid of pending) {
      if (reached.has(pid)) continue;
      reached.add(pid);
      for (const child of childrenOf(pid)) pending.push(child);
    }
  }
  for (const pid of ownAncestry()) if (!roots.includes(pid)) reached.delete(pid);
  return [...reached];
}

function dryRun(args: Arguments): number {
  const report = new Report(args, LIST_FIELDS);
  const choice = choose(args);
  choice.missing.forEach(warnOfMissing);
  const roots = choice.held.map(({ pid }) => pid);
  const pids = args.has("tree") ? withTrees(roots) : roots;
  const rows = pids.flatMap((pid) => unlessGone(() => inspect(pid, { fields: LIST_FIELDS })) ?? []);
  report.print(rows);
  return rows.length > 0 && choice.missing.length === 0 ? SUCCESS : FAILURE;
}

export const killCommand: Command = {
  name: "kill",
  ...TARGETS,
  summary: "signal processes",
  options: {
    signal: {
      value: "SIGNAL",
      short: "s",
      choices: signalNames,
      isShorthand: looksLikeSignal,
      help: "the signal's name or number (TERM); or just -HUP, -9",
    },
    tree: { short: "t", help: "their descendants too" },
    timeout: { value: "TIME", help: "wait for them to go, and force them after this long" },
    order: orderOption("with --tree and --timeout: all, or parents-first"),
    "dry-run": { short: "n", help: "only list what would be signalled" },
    ...YES_OPTION,
    quiet: { short: "q", help: "with --dry-run: print only the pids" },
    json: { help: "with --dry-run: print JSON" },
    ndjson: { help: "with --dry-run: print one line of JSON for each row" },
    ...FILTER_OPTIONS,
  },
  examples: [
    ["kill :3000 :3001", "free two ports"],
    ["kill -HUP 1234", "one signal to one process"],
    ["kill :3000 --tree --timeout 5s", "ask a server and its children, then force them"],
    ["kill node --under . --dry-run", "see what it would reach"],
  ],
  run(args) {
    const signal = parseSignal(args.text("signal") ?? "TERM");
    const timeout = args.parsed("timeout", parseDuration);
    const order = parseOrder(args.text("order"));
    if (args.has("order") && (!args.has("tree") || timeout === undefined)) {
      throw new UsageError("--order needs --tree and --timeout");
    }
    // In "kill HUP nginx", taking HUP for a name would send nginx SIGTERM.
    const stray = args.operands.find(isSignalName);
    if (stray !== undefined) throw new UsageError(`for the signal, write -${stray}; for a name, --name ${stray}`);
    if (args.has("dry-run")) return dryRun(args);

    const plan = timeout === undefined ? undefined : { signal, timeout, order };
    if (!args.has("tree")) {
      return actOnEach(args, "Signal", (held) => plan === undefined ? held.signal(signal) : endProcess(held, plan));
    }
    // The trees go together, so that a process that is in several gets the signal once.
    return actOnAll(args, "Signal", async (roots) => {
      // A handler runs only between turns, so Ctrl-C cannot leave a tree half signalled or stopped.
      onEndingSignal(dieOf);
      await (plan === undefined ? signalTrees(roots, signal) : endTrees(roots, plan));
      await signalsHandled();
    });
  },
};
