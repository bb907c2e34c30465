import { ownPid, runtimeEnvironment } from "../../ffi/host.ts";
import { encode } from "../../ffi/strings.ts";
import { hasCode, unlessGone } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import {
  checkAbortSignal,
  checkAmount,
  checkKeys,
  checkObject,
  checkText,
  describe,
  type Signal,
  signalNumber,
} from "../checks.ts";
import { kill, killTree } from "../control/signals.ts";
import { nameEnd } from "../read/fields.ts";
import type { AbortOptions } from "../read/table.ts";
import { OutputBuffer } from "./output.ts";
import { Pump, type Sink } from "./pump.ts";
import { environ } from "../read/one_process.ts";

/** Says how to start a child. */
export interface SpawnOptions {
  /** Its working directory; by default the caller's. */
  cwd?: string;
  /** Its whole environment; by default the caller's. A variable whose value is undefined is left out. */
  env?: Readonly<Record<string, string | undefined>>;
  /** How many of the newest bytes of output to keep: 16 MiB by default, Infinity for all. */
  outputLimit?: number;
}

/**
 * A running or finished child. Every property is read afresh, so a synchronous loop sees it change.
 *
 * It keeps the event loop alive while it runs. Disposing of it kills it and its descendants if it is still running.
 */
export interface Child extends Disposable {
  /** The program's own pid for a simple command; the shell's for a pipeline, a list or a builtin. */
  readonly pid: number;
  /** Whether it has finished and all that it printed has been collected. */
  readonly done: boolean;
  /** Null while it runs; 128 plus the signal's number if a signal ended it. */
  readonly exitCode: number | null;
  /** How many of the oldest bytes of output the limit has dropped. */
  readonly dropped: number;
  /**
   * Sends data to its stdin without blocking. What does not fit in the pipe is queued.
   *
   * @throws {ProcessError} EPIPE if it has finished or its stdin is closed.
   */
  write(data: string | Uint8Array): void;
  /** Closes its stdin, once what is queued has been written. */
  closeStdin(): void;
  /** What it has printed so far, stdout and stderr together. Reading does not consume it. */
  output(): string;
  /** Resolves to the exit code once it is `done`. */
  wait(options?: AbortOptions): Promise<number>;
  /** Signals it, by default with SIGTERM; for a pipeline or a list, the whole tree. Does nothing once it is `done`. */
  kill(signal?: Signal): void;
}

export const DEFAULT_OUTPUT_LIMIT = 16 * 1024 * 1024;

/** The caller's environment. Deno shows it only with `--allow-env`; without, it cannot have changed since the start. */
export function ownEnvironment(): Readonly<Record<string, string | undefined>> {
  return runtimeEnvironment() ?? environ(ownPid());
}

function environmentEntries(env: SpawnOptions["env"]): string[] {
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

export function startPump<Output extends Sink>(
  command: string,
  { cwd, env }: SpawnOptions,
  output: Output,
): Pump<Output> {
  if (checkText("command", command).trim() === "") throw new TypeError("command must not be blank");
  if (cwd !== undefined) checkText("cwd", cwd);
  const environment = environmentEntries(env);
  return new Pump(
    platform().spawn({ command, cwd, environment, streams: { input: "pipe", output: "pipe", errors: "output" } }),
    output,
  );
}

function toBytes(data: unknown): Uint8Array {
  if (typeof data === "string") return encode(data);
  // A copy, since it may be queued. Node's Buffer.slice would not make one.
  if (data instanceof Uint8Array) return new Uint8Array(data);
  throw new TypeError(`data must be a string or a Uint8Array, not ${describe(data)}`);
}

/** A child that has not been reaped keeps its pid, so signalling by pid is safe until it is `done`. */
class PumpedChild implements Child {
  readonly pid: number;
  readonly #pump: Pump;

  constructor(pump: Pump) {
    this.pid = pump.native.pid;
    this.#pump = pump;
  }

  get done(): boolean {
    return this.exitCode !== null;
  }

  get exitCode(): number | null {
    this.#pump.step();
    return this.#pump.exitCode;
  }

  get dropped(): number {
    this.#pump.step();
    return this.#pump.output.dropped;
  }

  write(data: string | Uint8Array): void {
    this.#pump.write(toBytes(data));
  }

  closeStdin(): void {
    this.#pump.endInput();
  }

  output(): string {
    return this.#pump.text();
  }

  async wait(options: AbortOptions = {}): Promise<number> {
    const signal = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
    signal?.throwIfAborted();
    return this.exitCode ?? await this.#pump.waiters.add(signal);
  }

  kill(signal: Signal = "SIGTERM"): void {
    signalNumber(signal);
    if (!this.done) unlessGone(() => (this.#pump.native.isShell ? killTree : kill)(this.pid, signal));
  }

  [Symbol.dispose](): void {
    try {
      if (!this.done) unlessGone(() => killTree(this.pid, "SIGKILL"));
    } catch (error) {
      // If only descendants were denied, the child itself is dying and must still be reaped.
      if (hasCode(error, "EACCES") && error.signalled?.includes(this.pid)) this.#pump.finish();
      throw error;
    }
    this.#pump.finish();
  }
}

/**
 * Starts a command line: through `/bin/sh` on Unix, and with no shell on Windows.
 *
 * Never put untrusted text in `command`; pass it in `env` and refer to it there as `"$NAME"`.
 *
 * @param command The command line.
 * @param options Its directory, its environment, and how much output to keep.
 * @returns The child. On Unix a program that is not found is the shell's message and exit code 127.
 * @throws {ProcessError} If it cannot be started, as when `cwd` does not exist.
 * @example
 * ```ts
 * import { spawn } from "@pidscope/pidscope";
 *
 * using child = spawn("sort");
 * child.write("b\na\n");
 * child.closeStdin();
 * console.log(await child.wait(), child.output()); // 0 a b
 * ```
 */
export function spawn(command: string, options: SpawnOptions = {}): Child {
  const { outputLimit = DEFAULT_OUTPUT_LIMIT } = checkKeys("the options", options, ["cwd", "env", "outputLimit"]);
  const output = new OutputBuffer(Math.floor(checkAmount("outputLimit", outputLimit)));
  return new PumpedChild(startPump(command, options, output));
}
