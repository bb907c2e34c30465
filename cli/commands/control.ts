/** The commands that pause processes, or wait for them. */

import { suspendAndWait } from "../../process/control/suspension.ts";
import { allExit } from "../../process/observe/exit.ts";
import { actOnEach, choose, YES_OPTION } from "../acting.ts";
import { type Command, FAILURE, SUCCESS } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { TARGETS } from "../selector.ts";
import { warn } from "../terminal.ts";
import { parseDuration } from "../values.ts";

const ASKS_FIRST = { ...TARGETS, options: { ...YES_OPTION, ...FILTER_OPTIONS } };

export const suspendCommand: Command = {
  name: "suspend",
  ...ASKS_FIRST,
  summary: "stop processes until they are resumed",
  examples: [["suspend 1234", "by pid"], ["suspend ffmpeg", "by name"]],
  run: (args) => actOnEach(args, "Suspend", suspendAndWait),
};

export const resumeCommand: Command = {
  name: "resume",
  ...ASKS_FIRST,
  summary: "let stopped processes run again",
  examples: [["resume 1234", "by pid"], ["resume --state stopped --under .", "by filter"]],
  run: (args) => actOnEach(args, "Resume", (held) => held.resume()),
};

export const waitCommand: Command = {
  name: "wait",
  ...TARGETS,
  summary: "wait until processes have finished",
  options: { timeout: { value: "TIME", help: "give up after this long" }, ...FILTER_OPTIONS },
  examples: [["wait 1234 && echo done", "any process, not only a child"], ["wait :3000 --timeout 10s", "by port"]],
  async run(args) {
    const timeout = args.parsed("timeout", parseDuration) ?? Infinity;
    const { held, missing } = choose(args, { countsZombies: true });
    if (held.length === 0 && missing.length === 0) return FAILURE;
    if (await allExit(held, timeout)) return SUCCESS;
    const running = held.filter((each) => each.isAlive()).map(({ pid }) => pid);
    warn(`still running after ${timeout} ms: ${running.join(", ")}`);
    return FAILURE;
  },
};
