import { ownPid, runtimeEnvironment } from "../../ffi/host.ts";
import { encode } from "../../ffi/strings.ts";
import { platform } from "../../platforms/select.ts";
import type { SpawnRequest, Streams } from "../../platforms/spawning.ts";
import { checkAmount, checkChoice, checkKeys, checkObject, checkText, describe } from "../checks.ts";
import { nameEnd, parseEnvironment } from "../read/fields.ts";
import { environ } from "../read/one_process.ts";
import { type Child, PumpedChild } from "./child.ts";
import { OutputBuffer } from "./output.ts";
import { Pump, type Sink } from "./pump.ts";

export type { Child };

/** Says how to start a child. */
export interface SpawnOptions {
  /** Its working directory; by default the caller's. */
  cwd?: string;
  /** Its whole environment; by default the caller's. A variable whose value is undefined is left out. */
  env?: Readonly<Record<string, string | undefined>>;
  /** How many of the newest bytes of output to keep: 16 MiB by default, Infinity for all. */
  outputLimit?: number;
  /** With `"inherit"` it uses the caller's own stdin, stdout and stderr, so `write` fails and `output` is empty. */
  stdio?: "pipe" | "inherit";
}

/** What jobs and the command may ask for beyond the public options. `streams` overrides `stdio`. */
export type Placement = Partial<Pick<SpawnRequest, "streams" | "descriptors" | "enclosure" | "hasOwnGroup">>;

const STREAMS: Readonly<Record<string, Streams>> = {
  pipe: { input: "pipe", output: "pipe", errors: "output" },
  inherit: { input: "inherit", output: "inherit", errors: "inherit" },
};

const DEFAULT_OUTPUT_LIMIT = 16 * 1024 * 1024;

/**
 * The caller's current environment. Without an unscoped `--allow-env`, Deno hides it, so it is read from the system.
 */
export function ownEnvironment(): Readonly<Record<string, string | undefined>> {
  const shown = runtimeEnvironment();
  if (shown !== undefined) return shown;
  const entries = platform().ownEnvironment?.();
  return entries === undefined ? environ(ownPid()) : parseEnvironment(encode(entries.join("\0")));
}

export function environmentEntries(env: SpawnOptions["env"]): string[] {
  const variables = Object.entries(env === undefined ? ownEnvironment() : checkObject("env", env));
  return variables.filter(([, value]) => value !== undefined).map(([name, value]) => {
    if (env === undefined) return `${name}=${value}`;
    if (nameEnd(checkText("a name in env", name)) >= 0) {
      throw new TypeError(`the name ${describe(name)} in env has a "="`);
    }
    if (typeof value !== "string" || value.includes("\0")) {
      throw new TypeError(`env.${name} must be a string with no NUL character`);
    }
    return `${name}=${value}`;
  });
}

function checkCommand(command: unknown): SpawnRequest["command"] {
  if (typeof command === "string") {
    if (checkText("command", command).trim() === "") throw new TypeError("command must not be blank");
    return command;
  }
  if (!Array.isArray(command)) {
    throw new TypeError(`command must be a string or an array of strings, not ${describe(command)}`);
  }
  const words: unknown[] = Array.from(command);
  checkText("the program, command[0],", words[0]);
  return words.map((word, index) => {
    if (typeof word === "string" && !word.includes("\0")) return word;
    const actual = typeof word === "string" ? "" : `, not ${describe(word)}`;
    throw new TypeError(`command[${index}] must be a string with no NUL character${actual}`);
  });
}

/** Starts a child whose output goes to `output`. */
export function startPump<Output extends Sink>(
  command: SpawnRequest["command"],
  { cwd, env, stdio = "pipe" }: SpawnOptions,
  output: Output,
  placement: Placement = {},
): Pump<Output> {
  const streams = STREAMS[checkChoice("stdio", stdio, ["pipe", "inherit"])];
  const request: SpawnRequest = {
    ...placement,
    command: checkCommand(command),
    cwd: cwd === undefined ? undefined : checkText("cwd", cwd),
    environment: environmentEntries(env),
    streams: placement.streams ?? streams,
  };
  return new Pump(platform().spawn(request), output, request.streams.input === "pipe");
}

/** As `spawn`, with a placement. */
export function startChild(command: SpawnRequest["command"], options: SpawnOptions, placement?: Placement): Child {
  checkKeys("the options", options, ["cwd", "env", "outputLimit", "stdio"]);
  const { outputLimit = DEFAULT_OUTPUT_LIMIT } = options;
  const output = new OutputBuffer(Math.floor(checkAmount("outputLimit", outputLimit)));
  return new PumpedChild(startPump(command, options, output, placement));
}

/**
 * Starts a program with exact arguments, given an array, or a command line, given a string.
 *
 * A command line means what it does to `/bin/sh` on Unix, and has no shell on Windows. Never put untrusted text in one,
 * nor after `sh -c` or `cmd /c`; make it an element of an array.
 *
 * @param command The program and its arguments, or the command line.
 * @param options Its directory, its environment, its streams, and how much output to keep.
 * @returns The child. On Unix a command line whose program is not found gives the shell's message and exit code 127.
 * @throws {ProcessError} If it cannot be started: ENOENT if `cwd` does not exist, or the program of an array
 * (on Windows, of a command line too).
 * @example
 * ```ts
 * import { spawn } from "@pidscope/pidscope";
 *
 * using child = spawn(["sort", "-r"]);
 * child.write("a\nb\n");
 * child.closeStdin();
 * console.log(await child.wait(), child.output()); // 0 b a
 * ```
 */
export function spawn(command: string | readonly string[], options: SpawnOptions = {}): Child {
  return startChild(command, options);
}
