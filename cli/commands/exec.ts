import { hasCode, ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { Streams } from "../../platforms/spawning.ts";
import { DEFAULT_TIMEOUT } from "../../process/control/terminate.ts";
import type { Child } from "../../process/spawn/child.ts";
import { OpenJob } from "../../process/spawn/job.ts";
import { type Arguments, type Command, FAILURE, UsageError } from "../command.ts";
import { descriptorsFor, exactArguments, exactEnvironment } from "../inheritance.ts";
import { dieOf } from "../signals.ts";
import { type Outcome, Supervision } from "../supervision.ts";
import { flush, printLines, warn } from "../terminal.ts";
import { toJson } from "../text.ts";
import { checked, orderOption, parseDuration, parseOrder, parseVariable } from "../values.ts";

/** A shell's exit codes for a program that it cannot start. */
const NOT_STARTED: Readonly<Record<string, number>> = { EACCES: 126, ENOEXEC: 126, ENOENT: 127 };

function environmentOf(args: Arguments): Record<string, string | undefined> {
  const variables = args.all("env").map(parseVariable);
  const bare = variables.find(([, value]) => value === undefined);
  if (bare !== undefined) throw new UsageError(`--env needs NAME=VALUE, not ${JSON.stringify(bare[0])}`);
  return { ...exactEnvironment(), ...Object.fromEntries(variables) };
}

/** With a guard where one can be started, so that the members end even if this process is killed. */
function strongestJob(): OpenJob {
  try {
    return new OpenJob(true);
  } catch (error) {
    if (hasCode(error, "ENOTSUP")) return new OpenJob(false);
    throw error;
  }
}

function reportNotStarted(error: unknown, isJson: boolean): number {
  const isOfProgram = error instanceof ProcessError && error.syscall !== "chdir";
  const exitCode = isOfProgram ? NOT_STARTED[error.code] : undefined;
  if (!isOfProgram || exitCode === undefined) throw error;
  if (isJson) printLines([toJson({ pid: null, exitCode, output: `pidscope: ${error.message}\n`, dropped: 0 })]);
  else warn(error.message);
  return exitCode;
}

async function leaveAs({ exitCode, hasTimedOut, wasInterrupted }: Outcome): Promise<number> {
  const code = hasTimedOut ? FAILURE : exitCode;
  await flush();
  if (wasInterrupted && !hasTimedOut) dieOf("SIGINT");
  platform().exitWith?.(code);
  return code;
}

export const execCommand: Command = {
  name: "exec",
  operands: "COMMAND [ARG...]",
  mostOperands: Infinity,
  stopsAtOperand: true,
  summary: "run a command, and end all that it started when it is stopped",
  options: {
    cwd: { value: "DIR", help: "its working directory" },
    env: { value: "NAME=VALUE", repeats: true, help: "a variable to add; may be repeated" },
    timeout: { value: "TIME", help: "end it and all that it started after this long" },
    grace: { value: "TIME", help: "how long they get to end before they are forced (5s)" },
    order: orderOption("ask them all at once, or parents-first"),
    sweep: { help: "end what it leaves behind also when it finishes by itself" },
    stderr: { help: "keep its stderr apart from its stdout" },
    json: { help: "print its pid, exit code and output as JSON when it has finished" },
  },
  examples: [
    ["exec --timeout 30s npm test", "a program and its arguments"],
    ["exec --sweep ./ci.sh", "leave no server or daemon behind"],
    ["exec --json 'make | tail'", "one argument is a command line"],
  ],
  async run(args) {
    const operands = exactArguments(args.operands);
    if (operands.length === 0) throw new UsageError("give a command");
    const isJson = args.has("json");
    const options = { cwd: args.text("cwd"), env: environmentOf(args) };
    const streams: Streams = {
      input: "inherit",
      output: isJson ? "pipe" : "inherit",
      errors: args.has("stderr") ? "inherit" : "output",
    };
    const placement = { streams, descriptors: descriptorsFor(operands) };
    const terms = {
      timeout: args.parsed("timeout", parseDuration) ?? Infinity,
      grace: args.parsed("grace", parseDuration) ?? DEFAULT_TIMEOUT,
      order: parseOrder(args.text("order")),
      sweeps: args.has("sweep"),
    };

    const job = strongestJob();
    let child: Child | undefined;
    let outcome: Outcome;
    try {
      outcome = await new Supervision(job, terms).run(() =>
        child = checked(() => job.spawnPlaced(operands.length === 1 ? operands[0] : operands, options, placement))
      );
    } catch (error) {
      if (child !== undefined) throw error;
      return reportNotStarted(error, isJson);
    } finally {
      job.close();
    }
    // A full pipe can block these writes, so they come after the job has ended and the signal handlers are removed.
    if (outcome.hasTimedOut) warn(`timed out after ${terms.timeout} ms`);
    const { exitCode } = outcome;
    if (isJson) printLines([toJson({ pid: child?.pid, exitCode, output: child?.output(), dropped: child?.dropped })]);
    return await leaveAs(outcome);
  },
};
