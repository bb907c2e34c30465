/** Starts children with CreateProcessW. */

import { allocate } from "../../ffi/memory.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { PROCESS_INFORMATION, WIN32 } from "./abi.ts";
import { WindowsChild } from "./child.ts";
import type { JobObjectEnclosure } from "./enclosure.ts";
import { type Invocation, invocationOf } from "./invocation.ts";
import { canMakeJobObjects, innermostJobObject, type JobObject } from "./job_object.ts";
import { fold, fullPath } from "./naming.ts";
import { Pipe } from "./pipes.ts";
import type { OpenProcess, Processes } from "./processes.ts";
import { enterableDirectory } from "./programs.ts";
import { shareOwnStream, type Startup, withStartupInfo } from "./startup.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";
import type { Waiter } from "./waiter.ts";

interface Launch extends Invocation {
  readonly cwd: string | undefined;
  readonly environment: readonly string[];
}

/** A name may start with `=`, as those that hold each drive's directory do. */
function nameOf(entry: string): string {
  return fold(entry.slice(0, entry.indexOf("=", 1)));
}

/** Windows expects the entries sorted by name. Of two that differ only in case, the later one is kept. */
function byName(environment: readonly string[]): Map<string, string> {
  const entries = new Map(environment.map((entry) => [nameOf(entry), entry]));
  return new Map([...entries].sort(([one], [other]) => one < other ? -1 : 1));
}

function prepare(windows: Windows, request: SpawnRequest): Launch {
  const cwd = request.cwd === undefined ? undefined : enterableDirectory(windows, request.cwd);
  const entries = byName(request.environment);
  const invocation = invocationOf(windows, request.command, {
    cwd: cwd ?? fullPath(windows, "."),
    variable: (name) => entries.get(name)?.slice(`${name}=`.length),
  });
  return { ...invocation, cwd, environment: [...entries.values()] };
}

function start(windows: Windows, { name, program, line, cwd, environment }: Launch, startup: Startup): OpenProcess {
  const { kernel32 } = windows;
  // A child shares this process's console, and so its Ctrl-C. Where there is none, it gets one with no window.
  const flags = WIN32.CREATE_UNICODE_ENVIRONMENT | WIN32.EXTENDED_STARTUPINFO_PRESENT |
    (kernel32.GetConsoleCP() === 0 ? WIN32.CREATE_NO_WINDOW : 0);
  const { bytes, view } = allocate(PROCESS_INFORMATION.size);

  withStartupInfo(windows, startup, (startupInfo) => {
    const started = kernel32.CreateProcessW(
      wideString(program),
      wideString(line),
      0n,
      0n,
      1,
      flags,
      wideString(`${environment.join("\0")}\0`),
      cwd === undefined ? null : wideString(cwd),
      startupInfo,
      bytes,
    );
    if (!started) {
      throw windows.error("CreateProcessW", null, windows.lastError(), `cannot run ${JSON.stringify(name)}`);
    }
  });
  const { hProcess, hThread, dwProcessId } = PROCESS_INFORMATION.fields;
  windows.nt.NtClose(hThread.get(view));
  return { pid: dwProcessId.get(view), handle: hProcess.get(view) };
}

export function spawn(processes: Processes, waiter: Waiter, request: SpawnRequest): NativeChild {
  const { windows } = processes;
  const launch = prepare(windows, request);
  const streams: bigint[] = [];
  let input: Pipe | undefined;
  let output: Pipe | undefined;
  let job: JobObject | undefined;
  try {
    if (request.streams.input === "pipe") input = new Pipe(windows, "write");
    if (request.streams.output === "pipe") output = new Pipe(windows, "read");
    streams.push(input?.openChildEnd() ?? shareOwnStream(windows, WIN32.STD_INPUT_HANDLE));
    streams.push(output?.openChildEnd() ?? shareOwnStream(windows, WIN32.STD_OUTPUT_HANDLE));
    if (request.streams.errors === "inherit") streams.push(shareOwnStream(windows, WIN32.STD_ERROR_HANDLE));
    const [stdin, stdout, stderr = stdout] = streams;

    if (canMakeJobObjects(windows)) job = innermostJobObject(windows);
    const enclosing = (request.enclosure as JobObjectEnclosure | undefined)?.addPart();
    const jobs = [enclosing, job].flatMap((each) => each?.handle ?? []);
    const process = start(windows, launch, { streams: [stdin, stdout, stderr], jobs });
    return new WindowsChild(processes, waiter, { process, isShell: launch.isShell, job, input, output });
  } catch (error) {
    for (const part of [input, output, job]) part?.close();
    throw error;
  } finally {
    for (const handle of streams) windows.nt.NtClose(handle);
  }
}
