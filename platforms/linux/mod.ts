import { ownPid } from "../../ffi/host.ts";
import type { Opener } from "../../ffi/types.ts";
import { hasCode, ProcessError, unknownArchitecture } from "../error.ts";
import type { Platform, Reader, Wanted } from "../platform.ts";
import type { UnixAbi } from "../unix/abi.ts";
import { HeldByBirth, type Lifecycle } from "../unix/held.ts";
import { Unix } from "../unix/libc.ts";
import { unixPlatform } from "../unix/platform.ts";
import { ARCHITECTURES, BIONIC, GLIBC_OR_MUSL } from "./abi.ts";
import { encloseInCgroup } from "./cgroup_enclosure.ts";
import { childrenOf } from "./children.ts";
import { subscribe } from "./connector.ts";
import { holderTest } from "./files/holders.ts";
import { filesOf, pipeAt } from "./files/open_files.ts";
import { Kernel } from "./kernel.ts";
import { Pidfds } from "./pidfd.ts";
import { NO_ROOT, Procfs } from "./procfs.ts";
import { LinuxReader } from "./reader.ts";
import { Scope } from "./scope.ts";
import { LinuxSampler } from "./sampler.ts";
import { socketOwnerTest, socketsOfAll, socketsOfOne, whatHidesOwners } from "./sockets.ts";
import { needsAnchor, readingOrder } from "./sources.ts";
import { surveyor } from "./surveyor.ts";
import { LinuxTable, listPidsInSteps } from "./table.ts";
import { hasLoaded, writersOf } from "./spawning.ts";
import { liveThreads, stopProgress } from "./threads.ts";

const STATE: Wanted = new Set(["state"] as const);

function create(open: Opener, arch: string, abi: UnixAbi, mayUsePidfd: boolean): Platform {
  if (!Object.hasOwn(ARCHITECTURES, arch)) throw unknownArchitecture("Linux", arch);
  const unix = new Unix(open, abi);
  const kernel = new Kernel(unix, ARCHITECTURES[arch]);
  const procfs = new Procfs(kernel);
  procfs.verify();
  const pidfds = new Pidfds(procfs, mayUsePidfd);

  const scope = (): Scope => new Scope(procfs, pidfds);
  const table = (wanted: Wanted): LinuxTable => new LinuxTable(scope(), wanted);

  /** Throws ESRCH for a thread id, which /proc would accept as a pid. */
  function existing(pid: number): number {
    if (!kernel.exists(pid)) throw new ProcessError("ESRCH", "tgkill", pid);
    return pid;
  }

  const read = (pid: number, wanted: Wanted): Reader => new LinuxReader(scope(), existing(pid), needsAnchor(wanted));

  const lifecycle: Lifecycle = {
    glance(pid) {
      const reader = read(pid, STATE);
      try {
        return { birth: reader.birth(), state: reader.state() };
      } finally {
        reader.close();
      }
    },
    stopProgress: (pid) => stopProgress(procfs, pid),
  };

  /** A zombie has no descriptors, but the kernel denies its empty list of them to all but root. */
  function ofDescriptors<T>(pid: number, list: (pid: number) => T[]): T[] {
    try {
      return list(existing(pid));
    } catch (error) {
      if (hasCode(error, "EACCES") && lifecycle.glance(pid).state === "zombie") return [];
      throw error;
    }
  }

  return unixPlatform(unix, {
    system: "linux",
    table,
    *tableInSteps(wanted) {
      return new LinuxTable(scope(), wanted, yield* listPidsInSteps(procfs));
    },
    read,
    readingOrder,
    exists: (pid) => kernel.exists(pid),
    hold: (pid) => pidfds.hold(existing(pid)) ?? new HeldByBirth(unix, lifecycle, pid),
    children: (pid) => childrenOf(procfs, pid),
    enclose: (name) => encloseInCgroup(procfs, name),
    threads: (pid) => liveThreads(procfs, existing(pid)),
    sampler: () => new LinuxSampler(procfs, { table, read }),
    surveyor: () => surveyor(procfs, scope),
    notices: () => subscribe(procfs),
    sockets: (filter) =>
      filter.pid === undefined
        ? socketsOfAll(procfs, () => table(STATE), filter)
        : ofDescriptors(filter.pid, (pid) => socketsOfOne(procfs, pid, filter)),
    pipeAt: (pid, fd) => pipeAt(procfs, pid, fd),
    files: (pid) => ofDescriptors(pid, () => filesOf(procfs, pid)),
    holderTest: (path) => holderTest(procfs, path),
    socketOwnerTest: (filter) => socketOwnerTest(procfs, filter),
    whatHidesOwners: () => whatHidesOwners(procfs, table(STATE)),
    openDescriptors: () => procfs.list(NO_ROOT, ownPid(), "fd"),
    hasLoaded: (pid) => hasLoaded(procfs, pid),
    writersOf: (readEnd) => writersOf(procfs, readEnd),
  });
}

export function linux(open: Opener, arch: string): Platform {
  return create(open, arch, GLIBC_OR_MUSL, true);
}

/** Before Android 12, an app is killed for a system call that its sandbox does not know, such as pidfd_open. */
export function android(open: Opener, arch: string): Platform {
  return create(open, arch, BIONIC, false);
}
