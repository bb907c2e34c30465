import { ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { checkAbortSignal, checkKeys, checkTargetPid, type Signal, signalNumber } from "../checks.ts";
import { ExitWatch } from "../observe/exit.ts";
import type { FieldOptions, InspectField, ProcessInfo } from "../read/fields.ts";
import type { AbortOptions } from "../read/table.ts";
import { inspect } from "../read/one_process.ts";
import { Resource } from "../resource.ts";
import { suspendAndWait } from "./suspension.ts";

/**
 * One process, and never another that reuses its pid. Each method is the function of the same name, and throws ESRCH
 * where that would once the process has gone. After `close`, all throw EBADF.
 */
export interface ProcessHandle extends Disposable {
  /** The process id. */
  readonly pid: number;
  /** Reads fields; by default those of {@link InspectField}. */
  inspect<F extends Field = InspectField>(options?: FieldOptions<F>): ProcessInfo<F>;
  /** Whether it has not finished. */
  isAlive(): boolean;
  /** Stops it, and returns once it has stopped. */
  suspend(): void;
  /** Lets it run again. */
  resume(): void;
  /** Sends a signal; by default SIGTERM. */
  kill(signal?: Signal): void;
  /** Resolves once it has finished. */
  waitForExit(options?: AbortOptions): Promise<void>;
  /** Frees the handle, as disposing of it does. The process is not signalled. Pending waits reject with EBADF. */
  close(): void;
}

/**
 * Opens a handle on a process, so that later calls cannot reach another that reuses its pid.
 *
 * @param pid The process id.
 * @returns A handle. Dispose of it, since it may keep a descriptor open.
 * @throws {ProcessError} ESRCH if it has gone.
 * @throws {TypeError | RangeError} If `pid` is 0 or not an integer in the system's range.
 * @example
 * ```ts
 * import { open, spawn } from "@pidscope/pidscope";
 *
 * using child = spawn("sleep 60");
 * using handle = open(child.pid);
 * handle.kill();
 * await handle.waitForExit();
 * console.log(handle.isAlive()); // false
 * ```
 */
export function open(pid: number): ProcessHandle {
  checkTargetPid(pid);
  const held = new Resource("handle", pid, platform().hold(pid));
  const exit = new ExitWatch(() => held.get());

  function requirePresent(): void {
    if (!held.get().exists()) throw new ProcessError("ESRCH", "inspect", pid);
  }

  function close(): void {
    exit.abandon(held.closedError());
    held.close();
  }

  return {
    pid,
    inspect(options) {
      requirePresent();
      const info = inspect(pid, options);
      // If it still exists, the pid was not reused during the read.
      requirePresent();
      return info;
    },
    isAlive: () => held.get().isAlive(),
    suspend: () => suspendAndWait(held.get()),
    resume: () => held.get().resume(),
    kill: (signal = "SIGTERM") => held.get().signal(signalNumber(signal)),
    async waitForExit(options = {}): Promise<void> {
      const signal = checkAbortSignal(checkKeys("the options", options, ["signal"]).signal);
      await exit.wait(signal);
    },
    close,
    [Symbol.dispose]: close,
  };
}
