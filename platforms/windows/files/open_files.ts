/** What a process has open, and who holds a file: by a handle (a working directory is one), or mapped in memory. */

import { ProcessError, unlessDenied } from "../../error.ts";
import type { OpenFile } from "../../types.ts";
import { WIN32 } from "../abi.ts";
import { deviceOfDrive, fold, fromDevicePath, isOnLocalDrive, windowsNaming } from "../naming.ts";
import type { Processes } from "../processes.ts";
import { FILES } from "./abi.ts";
import { fileHandles, withCopy } from "./handles.ts";
import { type Description, Probe } from "./probe.ts";

function modeOf(access: number): OpenFile["mode"] {
  const mayWrite = access & (FILES.FILE_WRITE_DATA | FILES.FILE_APPEND_DATA);
  return access & FILES.FILE_READ_DATA ? mayWrite ? "rw" : "r" : mayWrite ? "w" : null;
}

export class OpenFiles {
  readonly #processes: Processes;
  readonly #probe: Probe;

  constructor(processes: Processes) {
    this.#processes = processes;
    this.#probe = new Probe(processes.windows);
  }

  of(pid: number): OpenFile[] {
    const { windows } = this.#processes;
    const rights = FILES.PROCESS_DUP_HANDLE | WIN32.PROCESS_QUERY_LIMITED_INFORMATION;
    return windows.closing(this.#processes.openToRead(pid, rights), (process) => {
      const found = (fileHandles(windows).get(pid) ?? []).flatMap((handle) =>
        withCopy(windows, process, handle, (copy) => {
          const { type, path, deleted } = this.#probe.describe(copy);
          return { fd: handle.value, type, path, mode: modeOf(handle.access), deleted };
        }) ?? []
      );
      // This throws if it has exited.
      this.#processes.birth({ pid, handle: process });
      return found;
    });
  }

  #matcherOf(path: string): (file: Description) => boolean {
    if (!isOnLocalDrive(this.#processes.windows, path)) {
      throw new ProcessError("ENOTSUP", "files", null, `${JSON.stringify(path)} is not on a local drive`);
    }
    const wanted = this.#probe.describePath(path);
    if (wanted?.type === "file" && wanted.id !== undefined) return ({ id }) => id === wanted.id;
    const prefix = fold(path).replace(/\\?$/, "\\");
    return (file) => file.path !== null && `${fold(file.path)}\\`.startsWith(prefix);
  }

  holderTest(typed: string): (pid: number) => boolean {
    const processes = this.#processes;
    const { windows } = processes;
    const matches = this.#matcherOf(windowsNaming(windows).canonical(typed));
    const handles = fileHandles(windows);

    // Cached, since most libraries are in every process.
    const verdicts = new Map<string, boolean>();
    const matchesPath = (given: string): boolean => {
      if (!verdicts.has(given)) {
        const path = fromDevicePath(given, (drive) => deviceOfDrive(windows, drive));
        const file = isOnLocalDrive(windows, path) ? this.#probe.describePath(path) : undefined;
        verdicts.set(given, matches(file ?? { type: "file", path, deleted: false }));
      }
      return verdicts.get(given) === true;
    };

    return (pid) => {
      // Each of the three checks needs different rights, and one that is denied must not stop the others.
      const asking = (rights: number, test: (process: bigint) => boolean): boolean =>
        unlessDenied(() => windows.closing(processes.open(pid, rights), test)) ?? false;
      const hasHandle = (process: bigint): boolean =>
        (handles.get(pid) ?? []).some((handle) =>
          withCopy(windows, process, handle, (copy) => matches(this.#probe.describe(copy)))
        );
      return asking(FILES.PROCESS_DUP_HANDLE, hasHandle) ||
        asking(
          WIN32.PROCESS_QUERY_INFORMATION | WIN32.PROCESS_VM_READ,
          (process) => [...this.#probe.mappedFiles(process)].some(matchesPath),
        ) ||
        asking(WIN32.PROCESS_QUERY_LIMITED_INFORMATION, (handle) => matchesPath(processes.imagePath({ pid, handle })));
    };
  }
}
