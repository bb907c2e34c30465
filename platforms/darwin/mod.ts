import type { Opener } from "../../ffi/types.ts";
import { unknownArchitecture } from "../error.ts";
import type { Platform, Table } from "../platform.ts";
import { HeldByBirth, type Lifecycle } from "../unix/held.ts";
import { ExitQueue } from "../unix/kqueue.ts";
import { Unix } from "../unix/libc.ts";
import { unixPlatform } from "../unix/platform.ts";
import { userNames } from "../unix/users.ts";
import { C, DARWIN, DARWIN_X64, kevent } from "./abi.ts";
import { writersOf } from "./descriptors.ts";
import { holderTest } from "./files/holders.ts";
import { filesOf } from "./files/open_files.ts";
import { Kernel } from "./kernel.ts";
import { DarwinReader, tableState } from "./reader.ts";
import { areOwnersDenied, listSockets } from "./sockets.ts";
import { readOwnInput } from "./stdin.ts";

function table(kernel: Kernel): Table {
  // A process that exits during the call can be listed both alive and as a zombie.
  const entries = new Map(kernel.entries().map((entry) => [entry.pid, entry]));
  const nameUser = userNames(kernel.unix);
  return {
    pids: [...entries.keys()].sort((left, right) => left - right),
    read: (pid) => new DarwinReader(kernel, entries.get(pid) ?? kernel.entry(pid), nameUser),
    release(): void {},
  };
}

export function darwin(open: Opener, arch: string): Platform {
  if (arch !== "arm64" && arch !== "x64") throw unknownArchitecture("macOS", arch);
  const unix = new Unix(open, arch === "x64" ? DARWIN_X64 : DARWIN);
  const kernel = new Kernel(unix);
  let exits: ExitQueue | undefined;
  const lifecycle: Lifecycle = {
    glance(pid) {
      const entry = kernel.entry(pid);
      return { birth: entry.birth, state: tableState(entry) };
    },
    watchExit: (pid, onExit) => (exits ??= new ExitQueue(unix, { kevent, constants: C })).watchExit(pid, onExit),
  };

  const platform: Platform = unixPlatform(unix, {
    system: "darwin",
    table: () => table(kernel),
    exists: (pid) => kernel.find(pid) !== undefined,
    isAlive: (pid) => (kernel.find(pid)?.status ?? C.SZOMB) !== C.SZOMB,
    read: (pid) => new DarwinReader(kernel, kernel.entry(pid), userNames(unix)),
    children: (pid) => kernel.children(pid),
    hold: (pid) => new HeldByBirth(unix, lifecycle, pid),
    writersOf: (readEnd) => writersOf(kernel, readEnd),
    files: (pid) => filesOf(kernel, pid),
    holderTest: (path) => holderTest(kernel, platform.naming, path),
    sockets: (filter) => listSockets(kernel, filter),
    whatHidesOwners: () => areOwnersDenied(kernel) ? ["denied"] : [],
    // macOS 27 is reported to list only the caller's own.
    hidesSockets: true,
  });
  return { ...platform, readOwnInput: (into) => readOwnInput(kernel, into) };
}
