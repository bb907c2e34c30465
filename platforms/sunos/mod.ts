import { ownPid } from "../../ffi/host.ts";
import type { Opener } from "../../ffi/types.ts";
import { unknownArchitecture, unlessGone } from "../error.ts";
import type { Platform, Table } from "../platform.ts";
import type { HeldProcess } from "../holding.ts";
import { HeldByBirth } from "../unix/held.ts";
import { Unix } from "../unix/libc.ts";
import { unixPlatform } from "../unix/platform.ts";
import { userNames } from "../unix/users.ts";
import { SUNOS } from "./abi.ts";
import type { Psinfo } from "./parse.ts";
import { Procfs } from "./procfs.ts";
import { isSameProcess, SunosReader } from "./reader.ts";

function table(procfs: Procfs): Table {
  // Throws for an unknown layout. Failing for each process in turn would give an empty table instead.
  procfs.psinfo(ownPid());
  const nameUser = userNames(procfs.unix);
  return { pids: procfs.pids(), read: (pid) => new SunosReader(procfs, pid, nameUser), release(): void {} };
}

function hold(procfs: Procfs, pid: number): HeldProcess {
  let first: Psinfo | undefined;
  return new HeldByBirth(procfs.unix, {
    glance() {
      const now = procfs.psinfo(pid);
      first ??= now;
      return { birth: isSameProcess(first, now) ? first.birth : now.birth, state: now.state };
    },
    watchExit: (_, onExit) => procfs.watchExit(pid, onExit),
  }, pid);
}

export function sunos(open: Opener, arch: string): Platform {
  if (arch !== "x64") throw unknownArchitecture("illumos and Solaris", arch);
  const unix = new Unix(open, SUNOS);
  const procfs = new Procfs(unix);
  return unixPlatform(unix, {
    system: "sunos",
    table: () => table(procfs),
    exists: (pid) => unlessGone(() => procfs.psinfo(pid)) !== undefined,
    read: (pid) => new SunosReader(procfs, pid, userNames(unix)),
    hold: (pid) => hold(procfs, pid),
  });
}
