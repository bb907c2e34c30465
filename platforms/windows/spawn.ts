/** Starts command lines with CreateProcessW. */

import { addressOf, allocate, POINTER_SIZE } from "../../ffi/memory.ts";
import { ProcessError } from "../error.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { MAX_TEXT, PROCESS_INFORMATION, STARTUPINFOEXW, WIN32 } from "./abi.ts";
import { WindowsChild } from "./child.ts";
import { fold, fullPath } from "./naming.ts";
import { Pipe } from "./pipes.ts";
import type { OpenProcess, Processes } from "./processes.ts";
import type { Windows } from "./system.ts";
import { joinCommandLine, splitCommandLine, wideString } from "./text.ts";
import type { Waiter } from "./waiter.ts";

/** CreateProcessW takes 32,767 units, of which one is the NUL. */
const LONGEST_COMMAND = MAX_TEXT - 2;

/** A name may start with `=`, as those that hold each drive's directory do. */
function nameOf(entry: string): string {
  return fold(entry.slice(0, entry.indexOf("=", 1)));
}

/** Windows expects the entries sorted by name. Of two that differ only in case, the later one is kept. */
function byName(environment: readonly string[]): Map<string, string> {
  const entries = new Map(environment.map((entry) => [nameOf(entry), entry]));
  return new Map([...entries].sort(([one], [other]) => one < other ? -1 : 1));
}

/** Names the directory in the error, which CreateProcessW's own would not. */
function requireDirectory(windows: Windows, path: string): void {
  const subject = `cannot enter the directory ${JSON.stringify(path)}`;
  const attributes = windows.kernel32.GetFileAttributesW(wideString(path));
  if (attributes === WIN32.INVALID_FILE_ATTRIBUTES) {
    throw windows.error("GetFileAttributesW", null, windows.lastError(), subject);
  }
  if ((attributes & WIN32.FILE_ATTRIBUTE_DIRECTORY) === 0) {
    throw new ProcessError("ENOTDIR", "GetFileAttributesW", null, subject);
  }
}

/** CreateProcessW would look in this process's directory and PATH, not the child's. Undefined leaves it to do so. */
function findProgram(windows: Windows, name: string, cwd?: string, path?: string): string | undefined {
  const search = (file: string, folders: Uint8Array | null): string | undefined =>
    windows.textFrom((buffer, size) =>
      windows.kernel32.SearchPathW(folders, wideString(file), wideString(".exe"), size, buffer, 0n)
    );
  if (!/[\\/:]/.test(name)) return name && path ? search(name, wideString(path)) : undefined;
  if (cwd === undefined || /^(?:[\\/]|.:)/.test(name)) return undefined;
  const file = fullPath(windows, `${cwd}\\${name}`);
  return search(file, null) ?? file;
}

/** Calls `use` with start-up information by which a child inherits these two handles and no other. */
function withStartupInfo(windows: Windows, input: bigint, output: bigint, use: (info: Uint8Array) => void): void {
  const { kernel32, result } = windows;
  const { size, fields } = STARTUPINFOEXW;
  result.bytes.fill(0);
  kernel32.InitializeProcThreadAttributeList(null, 1, 0, result.bytes);

  // The info points to the list and the list to the handles, so one allocation keeps all three alive.
  const handlesSize = 2 * POINTER_SIZE;
  const memory = allocate(size + handlesSize + windows.resultCount());
  const handles = memory.bytes.subarray(size, size + handlesSize);
  const list = memory.bytes.subarray(size + handlesSize);
  new BigUint64Array(handles.buffer, handles.byteOffset, 2).set([input, output]);
  fields["StartupInfo.cb"].set(memory.view, size);
  fields["StartupInfo.dwFlags"].set(memory.view, WIN32.STARTF_USESTDHANDLES);
  fields["StartupInfo.hStdInput"].set(memory.view, input);
  fields["StartupInfo.hStdOutput"].set(memory.view, output);
  fields["StartupInfo.hStdError"].set(memory.view, output);
  fields.lpAttributeList.set(memory.view, addressOf(memory) + BigInt(list.byteOffset));

  if (!kernel32.InitializeProcThreadAttributeList(list, 1, 0, result.bytes)) {
    throw windows.error("InitializeProcThreadAttributeList", null);
  }
  try {
    const attribute = BigInt(WIN32.PROC_THREAD_ATTRIBUTE_HANDLE_LIST);
    if (!kernel32.UpdateProcThreadAttribute(list, 0, attribute, handles, BigInt(handlesSize), 0n, 0n)) {
      throw windows.error("UpdateProcThreadAttribute", null);
    }
    use(memory.bytes);
  } finally {
    kernel32.DeleteProcThreadAttributeList(list);
  }
}

function start(windows: Windows, request: SpawnRequest, input: bigint, output: bigint): OpenProcess {
  const { kernel32 } = windows;
  const command = (typeof request.command === "string" ? request.command : joinCommandLine(request.command))
    .trimStart();
  const cwd = request.cwd === undefined ? undefined : fullPath(windows, request.cwd);
  const variables = byName(request.environment);
  const [name = ""] = splitCommandLine(command);
  const program = findProgram(windows, name, cwd, variables.get("PATH")?.slice("PATH=".length));
  // A child shares this process's console, and so its Ctrl-C. Where there is none, it gets one with no window.
  const flags = WIN32.CREATE_UNICODE_ENVIRONMENT | WIN32.EXTENDED_STARTUPINFO_PRESENT |
    (kernel32.GetConsoleCP() === 0 ? WIN32.CREATE_NO_WINDOW : 0);
  const { bytes, view } = allocate(PROCESS_INFORMATION.size);

  withStartupInfo(windows, input, output, (startupInfo) => {
    const started = kernel32.CreateProcessW(
      program === undefined ? null : wideString(program),
      wideString(command),
      0n,
      0n,
      1,
      flags,
      wideString(`${[...variables.values()].join("\0")}\0`),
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
  if (request.command.length > LONGEST_COMMAND) {
    throw new ProcessError("E2BIG", "CreateProcessW", null, `a command line has at most ${LONGEST_COMMAND} characters`);
  }
  if (request.cwd !== undefined) requireDirectory(windows, request.cwd);

  const input = new Pipe(windows, "write");
  let output: Pipe | undefined;
  try {
    const outputPipe = output = new Pipe(windows, "read");
    const process = windows.closing(
      input.openChildEnd(),
      (stdin) => windows.closing(outputPipe.openChildEnd(), (stdout) => start(windows, request, stdin, stdout)),
    );
    return new WindowsChild(processes, waiter, process, input, output);
  } catch (error) {
    input.close();
    output?.close();
    throw error;
  }
}
