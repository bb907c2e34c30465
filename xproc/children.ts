/** Starting children and talking to them, all synchronously. */

import { encode } from "../ffi/strings.ts";
import { ProcessError } from "../platforms/error.ts";
import { checkInteger, describe } from "../process/checks.ts";
import { OutputBuffer } from "../process/spawn/output.ts";
import type { Pump } from "../process/spawn/pump.ts";
import { startPump } from "../process/spawn/spawn.ts";
import { attempt, succeeds } from "./errno.ts";
import { childWith, inputs, isComplete, outputs } from "./started.ts";

let outputLimit = Infinity;

function childIn(streams: Map<number, Pump>, pid: number): Pump {
  const pump = streams.get(pid);
  if (pump === undefined) throw new ProcessError("ESRCH", "xproc", pid, "not a child, or already freed");
  return pump;
}

function free(streams: Map<number, Pump>, pid: number): Pump {
  const pump = childIn(streams, pid);
  pump.step();
  if (pump.exitCode === null) throw new ProcessError("EBUSY", "xproc", pid, "still running");
  streams.delete(pid);
  return pump;
}

/**
 * Starts a command line: through `/bin/sh` on Unix, and with no shell on Windows.
 *
 * @param command The command line.
 * @param wait Whether to block until it is complete. Its stdin is then empty.
 * @returns The program's own pid for a simple command, else the shell's; 0 on failure.
 * @example
 * ```ts
 * import { read_from_stdout_for_child_proc_id, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("echo hello", true);
 * console.log(read_from_stdout_for_child_proc_id(pid));
 * ```
 */
export function spawn_child_proc_id(command: string, wait: boolean): number {
  return attempt(0, () => {
    const pump = startPump(command, {}, new OutputBuffer(outputLimit));
    const { pid } = pump.native;
    outputs.set(pid, pump);
    inputs.set(pid, pump);
    if (wait) {
      pump.endInput();
      pump.runUntil(() => isComplete(pump));
    }
    return pid;
  });
}

/**
 * Keeps only the newest bytes of every child's output, now and later. By default there is no limit.
 *
 * @param limit The number of bytes, or 0 for no limit.
 * @example
 * ```ts
 * import { stdout_set_buffer_limit } from "@pidscope/pidscope/xproc";
 *
 * stdout_set_buffer_limit(1024 * 1024);
 * ```
 */
export function stdout_set_buffer_limit(limit: number): void {
  succeeds(() => {
    outputLimit = checkInteger("limit", limit, 0, Infinity) || Infinity;
    for (const pump of outputs.values()) pump.output.limit = outputLimit;
  });
}

/**
 * What a child has printed so far, stdout and stderr together. Reading does not consume it.
 *
 * @param proc_id The child's pid.
 * @returns The text, or "" on failure.
 * @example
 * ```ts
 * import { read_from_stdout_for_child_proc_id, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("echo hello", true);
 * console.log(read_from_stdout_for_child_proc_id(pid));
 * ```
 */
export function read_from_stdout_for_child_proc_id(proc_id: number): string {
  return attempt("", () => childIn(outputs, proc_id).text());
}

/**
 * Writes to a child's stdin, blocking until it has taken all. Its output is collected meanwhile.
 *
 * @param proc_id The child's pid.
 * @param input The text.
 * @returns The number of bytes written, or -1 if none could be.
 * @example
 * ```ts
 * import { spawn_child_proc_id, write_to_stdin_for_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("head -n 1", false);
 * console.log(write_to_stdin_for_child_proc_id(pid, "hello\n")); // 6
 * ```
 */
export function write_to_stdin_for_child_proc_id(proc_id: number, input: string): number {
  return attempt(-1, () => {
    if (typeof input !== "string") throw new TypeError(`input must be a string, not ${describe(input)}`);
    const pump = childIn(inputs, proc_id);
    const before = pump.written;
    pump.write(encode(input));
    pump.runUntil(() => !pump.isWriting);
    if (pump.written === before && input !== "") throw new ProcessError("EPIPE", "write", proc_id);
    return pump.written - before;
  });
}

/**
 * Whether a child has exited and its output has ended; what it left running gets two seconds to finish printing. Asking
 * collects its output, so a loop that only asks comes to an end.
 *
 * @param proc_id The child's pid.
 * @returns False while it runs; true after, and for a pid that is not a child.
 * @example
 * ```ts
 * import { child_proc_id_is_complete, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("sleep 0.1", false);
 * while (!child_proc_id_is_complete(pid));
 * ```
 */
export function child_proc_id_is_complete(proc_id: number): boolean {
  return attempt(true, () => {
    const pump = childWith(proc_id);
    return pump === undefined || isComplete(pump);
  });
}

/**
 * Frees a finished child's output.
 *
 * @param proc_id The child's pid.
 * @returns Whether it was freed: false for a child that is running, unknown or already freed.
 * @example
 * ```ts
 * import { free_stdout_for_child_proc_id, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("echo hello", true);
 * console.log(free_stdout_for_child_proc_id(pid));
 * ```
 */
export function free_stdout_for_child_proc_id(proc_id: number): boolean {
  return succeeds(() => {
    const pump = free(outputs, proc_id);
    pump.close();
    pump.output.clear();
  });
}

/**
 * Frees a finished child's input.
 *
 * @param proc_id The child's pid.
 * @returns Whether it was freed: false for a child that is running, unknown or already freed.
 * @example
 * ```ts
 * import { free_stdin_for_child_proc_id, spawn_child_proc_id } from "@pidscope/pidscope/xproc";
 *
 * const pid = spawn_child_proc_id("echo hello", true);
 * console.log(free_stdin_for_child_proc_id(pid));
 * ```
 */
export function free_stdin_for_child_proc_id(proc_id: number): boolean {
  return succeeds(() => free(inputs, proc_id));
}
