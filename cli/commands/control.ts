/** The commands that act on processes. */

import process from "node:process";
import { ancestors, children, inspect } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { endProcess } from "../../process/control/ending.ts";
import { signalTrees } from "../../process/control/tree.ts";
import { allExit } from "../../process/observe/exit.ts";
import { LIST_FIELDS } from "../../process/read/fields.ts";
import { suspendAndWait } from "../../process/control/suspension.ts";
import { checkOrder, endTrees } from "../../process/control/terminate.ts";
import { type Arguments, type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { Report } from "../report.ts";
import { dieOf, onEndingSignal } from "../signals.ts";
import { actOn, choose, reportMissing, YES_OPTION } from "../targets.ts";
import { warn } from "../terminal.ts";
import { checked, parseDuration, parseSignal } from "../values.ts";

const TARGETS = { operands: "[PID...]", mostOperands: Infinity };

/** The descendants that `--tree` reaches. */
function descendantsOf(pid: number): number[] {
  const spared = [process.pid, ...ancestors(process.pid)];
  return (unlessGone(() => children(pid, { recursive: true })) ?? []).filter((each) => !spared.includes(each));
}

function dryRun(args: Arguments): number {
  const choice = choose(args);
  reportMissing(choice);
  const pids = choice.held.flatMap(({ pid }) => [pid, ...(args.has("tree") ? descendantsOf(pid) : [])]);
  const rows = [...new Set(pids)].flatMap((pid) => unlessGone(() => inspect(pid, { fields: LIST_FIELDS })) ?? []);
  new Report(args, LIST_FIELDS).print(rows);
  return rows.length > 0 && choice.missing.length === 0 ? SUCCESS : FAILURE;
}

export const killCommand: Command = {
  name: "kill",
  ...TARGETS,
  summary: "signal processes, by pid or by filter",
  options: {
    signal: { value: "SIGNAL", short: "s", help: "the signal's name or number (TERM)" },
    tree: { short: "t", help: "their descendants too" },
    timeout: { value: "TIME", help: "wait for them to go, and force them after this long" },
    order: { value: "all|parents-first", help: "with --tree and --timeout: ask all at once, or each after its parent" },
    "dry-run": { short: "n", help: "only list what would be signalled" },
    ...YES_OPTION,
    ...FILTER_OPTIONS,
    json: { help: "with --dry-run: print JSON" },
    ndjson: { help: "with --dry-run: print one line of JSON for each row" },
  },
  examples: [
    ["kill 1234 --signal HUP", "one signal to one process"],
    ["kill --port 3000 --tree --timeout 5s", "ask a server and its children, then force them"],
    ["kill --name node --dry-run", "see what it would reach"],
  ],
  run(args) {
    const signal = parseSignal(args.text("signal") ?? "TERM");
    const timeout = args.parsed("timeout", parseDuration);
    const isTree = args.has("tree");
    const order = checked(() => checkOrder(args.text("order") ?? "all"));
    if (args.has("order") && (!isTree || timeout === undefined)) {
      throw new UsageError("--order needs --tree and --timeout");
    }
    if (args.has("dry-run")) return dryRun(args);

    const choice = choose(args);
    const plan = timeout === undefined ? undefined : { signal, timeout, order };
    return actOn(choice, args, "Signal", async (held) => {
      if (!isTree) return plan === undefined ? held.signal(signal) : await endProcess(held, plan);
      // The trees go together, so that a process that is in several gets the signal once.
      if (held !== choice.held[0]) return;
      // A handler runs only between turns, so Ctrl-C cannot leave a tree half signalled or stopped.
      onEndingSignal(dieOf);
      if (plan === undefined) signalTrees(choice.held, signal);
      else await endTrees(choice.held, plan);
    });
  },
};

export const suspendCommand: Command = {
  name: "suspend",
  ...TARGETS,
  summary: "stop processes until they are resumed",
  options: { ...YES_OPTION, ...FILTER_OPTIONS },
  examples: [["suspend 1234", "by pid"], ["suspend --name ffmpeg", "by filter"]],
  run: (args) => actOn(choose(args), args, "Suspend", suspendAndWait),
};

export const resumeCommand: Command = {
  name: "resume",
  ...TARGETS,
  summary: "let stopped processes run again",
  options: { ...YES_OPTION, ...FILTER_OPTIONS },
  examples: [["resume 1234", "by pid"], ["resume --name ffmpeg", "by filter"]],
  run: (args) => actOn(choose(args), args, "Resume", (held) => held.resume()),
};

export const waitCommand: Command = {
  name: "wait",
  ...TARGETS,
  summary: "wait until processes have finished",
  options: { timeout: { value: "TIME", help: "give up after this long" }, ...FILTER_OPTIONS },
  examples: [["wait 1234 && echo done", "any process, not only a child"], [
    "wait --port 3000 --timeout 10s",
    "by filter",
  ]],
  async run(args) {
    const timeout = args.parsed("timeout", parseDuration) ?? Infinity;
    const { held, matches } = choose(args);
    if (matches?.length === 0) return FAILURE;
    if (await allExit(held, timeout)) return SUCCESS;
    warn(
      `still running after ${timeout} ms: ${held.filter((each) => each.isAlive()).map(({ pid }) => pid).join(", ")}`,
    );
    return FAILURE;
  },
};
