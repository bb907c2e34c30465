import process from "node:process";
import { killTree, ProcessError, terminate } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { OutputBuffer } from "../../process/spawn/output.ts";
import type { Pump, Sink } from "../../process/spawn/pump.ts";
import { DEFAULT_OUTPUT_LIMIT, ownEnvironment, startPump } from "../../process/spawn/spawn.ts";
import { after } from "../../ffi/timers.ts";
import { type Arguments, type Command, FAILURE, UsageError } from "../command.ts";
import { onEndingSignal } from "../signals.ts";
import { isTerminal, print, printLines, warn } from "../terminal.ts";
import { escapeLines, toJson } from "../text.ts";
import { checked, parseDuration, parseVariable } from "../values.ts";

/** How often to look whether the child has taken the input that is queued, in milliseconds. */
const BACKLOG_CHECK = 2;

/** Exact bytes into a pipe, and escaped text onto a terminal. */
function forwarder(): Sink {
  if (!isTerminal()) return { append: print };
  const decoder = new TextDecoder();
  return { append: (chunk) => print(escapeLines(decoder.decode(chunk, { stream: true }))) };
}

async function forwardInput(pump: Pump<Sink>): Promise<void> {
  try {
    for await (const chunk of process.stdin) {
      pump.write(chunk);
      while (pump.isWriting) await new Promise((resolve) => setTimeout(resolve, BACKLOG_CHECK));
    }
  } catch (error) {
    // A child need not read its input, and this command need not have any.
    if (!(error instanceof ProcessError) && !Object.hasOwn(error as Error, "code")) throw error;
  }
  pump.endInput();
}

function environmentOf(args: Arguments): Record<string, string | undefined> | undefined {
  const variables = args.all("env").map(parseVariable);
  const bare = variables.find(([, value]) => value === undefined);
  if (bare !== undefined) throw new UsageError(`--env needs NAME=VALUE, not ${JSON.stringify(bare[0])}`);
  return variables.length === 0 ? undefined : { ...ownEnvironment(), ...Object.fromEntries(variables) };
}

export const execCommand: Command = {
  name: "exec",
  operands: "COMMAND [ARG...]",
  mostOperands: Infinity,
  stopsAtOperand: true,
  summary: "run a command, and take its whole tree along when it is stopped",
  options: {
    cwd: { value: "DIR", help: "its working directory" },
    env: { value: "NAME=VALUE", repeats: true, help: "a variable to add; may be repeated" },
    timeout: { value: "TIME", help: "end it and its descendants after this long" },
    json: { help: "print its pid, exit code and output as JSON when it has finished" },
  },
  examples: [
    ["exec --timeout 30s npm test", "a program and its arguments"],
    ["exec --json 'make | tail'", "one argument is a command line"],
  ],
  async run(args) {
    const { operands } = args;
    if (operands.length === 0) throw new UsageError("give a command");
    const timeout = args.parsed("timeout", parseDuration) ?? Infinity;
    const line = operands.length === 1 ? operands[0] : platform().commandLine(operands);
    const kept = args.has("json") ? new OutputBuffer(DEFAULT_OUTPUT_LIMIT) : undefined;
    const pump = checked(() =>
      startPump(line, { cwd: args.text("cwd"), env: environmentOf(args) }, kept ?? forwarder())
    );
    const { pid } = pump.native;
    const signalTree = (signal: `SIG${string}`): unknown => pump.exitCode ?? unlessGone(() => killTree(pid, signal));

    onEndingSignal(signalTree);
    let ending: Promise<void> | undefined;
    const cancelTimeout = after(timeout, () => {
      warn(`timed out after ${timeout} ms`);
      ending = terminate(pid, { tree: true }).catch((error: Error) => warn(error.message));
    });
    try {
      forwardInput(pump).catch((error) => pump.waiters.reject(error));
      const exitCode = await pump.waiters.add(undefined);
      cancelTimeout();
      await ending;
      if (kept !== undefined) printLines([toJson({ pid, exitCode, output: kept.text(true), dropped: kept.dropped })]);
      return ending === undefined ? exitCode : FAILURE;
    } finally {
      signalTree("SIGTERM");
    }
  },
};
