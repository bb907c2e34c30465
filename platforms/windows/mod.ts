/** Windows, through ntdll and kernel32. */

import type { Opener } from "../../ffi/types.ts";
import { unknownArchitecture, unlessGone } from "../error.ts";
import type { Platform, Table } from "../platform.ts";
import { CURRENT_PROCESS, ERRNOS, SIGNALS } from "./abi.ts";
import { Asker } from "./asking.ts";
import { joinCommandLine } from "./command_line.ts";
import { JobObjectEnclosure } from "./enclosure.ts";
import { OpenFiles } from "./files/open_files.ts";
import { HeldByHandle } from "./held.ts";
import { canMakeJobObjects } from "./job_object.ts";
import { windowsNaming } from "./naming.ts";
import { readOwnInput } from "./own_input.ts";
import { Processes } from "./processes.ts";
import { WindowsReader } from "./reader.ts";
import { snapshotSampler } from "./sampler.ts";
import { Sockets } from "./sockets.ts";
import { spawn } from "./spawn.ts";
import { Windows } from "./system.ts";
import { ascendingPids } from "./table.ts";
import { Users } from "./users.ts";
import { Waiter } from "./waiter.ts";

export function win32(open: Opener, arch: string): Platform {
  if (arch !== "x64" && arch !== "arm64") throw unknownArchitecture("Windows", arch);
  const windows = new Windows(open);
  const processes = new Processes(windows);
  const users = new Users(windows);
  const waiter = new Waiter(windows);
  const exists = (pid: number): boolean => unlessGone(() => processes.birthByPid(pid)) !== undefined;
  const start: Platform["spawn"] = (request) => spawn(processes, waiter, request);
  let asker: Asker | undefined;
  let sockets: Sockets | undefined;
  let openFiles: OpenFiles | undefined;

  function table(): Table {
    const rows = processes.snapshots.take();
    return {
      pids: ascendingPids(rows),
      read: (pid) => new WindowsReader(processes, users, pid, rows.get(pid)),
      release(): void {},
    };
  }

  return {
    system: "windows",
    maxPid: 2 ** 32 - 1,
    signals: SIGNALS,
    errnos: ERRNOS,
    naming: windowsNaming(windows),
    suspendsUnnoticed: true,
    table,
    exists,
    // Windows has no zombies.
    isAlive: exists,
    read: (pid) => new WindowsReader(processes, users, pid),
    hold: (pid) => new HeldByHandle(processes, waiter, pid),
    askToEnd: (targets, all) => (asker ??= new Asker(processes, start)).ask(targets, all),
    spawn: start,
    commandLine: joinCommandLine,
    exitWith: (code) => void windows.nt.NtTerminateProcess(CURRENT_PROCESS, code | 0),
    readOwnInput: (into) => readOwnInput(windows, into),
    enclose: (_name, endsWithOwner) =>
      canMakeJobObjects(windows) ? new JobObjectEnclosure(processes, endsWithOwner) : undefined,
    sampler: () => snapshotSampler(processes.snapshots),
    files: (pid) => (openFiles ??= new OpenFiles(processes)).of(pid),
    holderTest: (path) => (openFiles ??= new OpenFiles(processes)).holderTest(path),
    sockets: (filter) => (sockets ??= new Sockets(windows)).list(filter),
  };
}
