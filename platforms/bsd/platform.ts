import type { Opener } from "../../ffi/types.ts";
import { ProcessError, unknownArchitecture, unlessGone } from "../error.ts";
import type { Platform, Table } from "../platform.ts";
import type { HeldProcess, StopProgress } from "../holding.ts";
import { inheritableDescriptors } from "../unix/descriptors.ts";
import { HeldByBirth, stopProgressOf } from "../unix/held.ts";
import { ExitQueue } from "../unix/kqueue.ts";
import { unixPlatform } from "../unix/platform.ts";
import { type Dialect, EVERY_PROCESS, isBusy, Kernel, type Sighting, withholdsBirth } from "./kernel.ts";
import { BsdReader, rememberedNames } from "./reader.ts";

export interface BsdPlatform extends Platform {
  readonly kernel: Kernel;
}

export function isBsd(platform: Platform): platform is BsdPlatform {
  return "kernel" in platform;
}

function table(kernel: Kernel): Table {
  const rows = new Map(kernel.select(EVERY_PROCESS).map((row) => [row.pid, row]));
  const names = rememberedNames(kernel);
  return {
    pids: [...rows.keys()].sort((a, b) => a - b),
    read(pid): BsdReader {
      const row = rows.get(pid);
      return new BsdReader(kernel, row === undefined || isBusy(row) ? kernel.require(pid) : row, names);
    },
    release(): void {},
  };
}

function leastStopped(kernel: Kernel, pid: number): StopProgress {
  const threads = kernel.select({ by: "pid", value: pid, threads: true }).map((row) => stopProgressOf(row.state));
  return (["running", "blocked"] as const).find((progress) => threads.includes(progress)) ?? "stopped";
}

function hold(kernel: Kernel, exits: ExitQueue, pid: number): HeldProcess {
  let latest: Sighting | undefined;
  let hasGone = false;
  return new HeldByBirth(kernel.unix, {
    glance() {
      // A zombie with no birth could be anyone's, so a process that was once missed is not looked for again.
      const row = hasGone ? undefined : unlessGone(() => kernel.require(pid, latest));
      hasGone = row === undefined;
      if (row === undefined) throw new ProcessError("ESRCH", "kvm_getprocs", pid);
      if (withholdsBirth(row)) {
        throw new ProcessError("EBUSY", "kvm_getprocs", pid, "the kernel will not say when it started");
      }
      latest = row;
      // `require` has compared the births already, with the allowances that these kernels need.
      return { birth: 0, state: row.state };
    },
    stopProgress: () => leastStopped(kernel, pid),
    watchExit: (_pid, onExit) => exits.watchExit(pid, onExit),
  }, pid);
}

export function bsdPlatform(dialect: Dialect, open: Opener, arch: string): BsdPlatform {
  if (!dialect.architectures.includes(arch)) throw unknownArchitecture(dialect.system, arch);
  const kernel = new Kernel(open, dialect);
  const exits = new ExitQueue(kernel.unix, dialect.kqueue);
  const { sockets } = dialect;
  const platform = unixPlatform(kernel.unix, {
    system: dialect.system,
    table: () => table(kernel),
    exists: (pid) => kernel.select({ by: "pid", value: pid, threads: false }).length > 0,
    read: (pid) => new BsdReader(kernel, kernel.require(pid), rememberedNames(kernel)),
    sockets: sockets && ((filter) => sockets(kernel, filter)),
    hold: (pid) => hold(kernel, exits, pid),
    // Not those marked close-on-exec: another thread may close one meanwhile, and closing it again fails the spawn.
    openDescriptors: () => inheritableDescriptors(kernel.unix),
  });
  return { ...platform, kernel };
}
