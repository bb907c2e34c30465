/** The guests, and what each of them runs. Emulation is slow, so each leaves out what says least about its kernel. */

import { basename } from "node:path";
import { type Runtime, testFiles } from "../lib/suite.ts";
import type { Processor } from "./debian.ts";

export interface Machine {
  /** The Debian release whose kernel it boots. */
  readonly release: string;
  readonly processor: Processor;
}

export interface Guest {
  readonly title: string;
  /** Its test files are divided among these. */
  readonly runtimes: readonly Runtime[];
  /** What QEMU emulates. A guest with no machine is gVisor. */
  readonly machine?: Machine;
  readonly folders: readonly string[];
  /** Prefixes of file names. */
  readonly filesLeftOut: readonly string[];
  /** Whole titles of tests. */
  readonly testsLeftOut: readonly string[];
}

/** What one start of a guest runs. */
export interface Suite {
  readonly runtime: Runtime;
  readonly files: readonly string[];
  /** As NAME=value. */
  readonly variables: readonly string[];
}

/** The command's tests. They start it a hundred times, and it only uses what the other tests cover. */
const COMMAND_TESTS = ["cli-", "doctor"];

/** Each takes minutes in a guest on a busy machine. */
const FORKING = "no member of a tree that forks as fast as it can survives";
const CHURN = "processes that come and go cause no error, duplicate or mixed row";

/** The slowest guest comes first. Those under QEMU use Bun, which starts about five times as fast there as the others. */
export const GUESTS: Readonly<Record<string, Guest>> = {
  "5.10": {
    title: "Linux 5.10 on x64, under QEMU",
    runtimes: ["bun"],
    machine: { release: "bullseye", processor: "amd64" },
    // Those of tests/guest need a whole machine: root in the first pid namespace.
    folders: ["tests/contract", "tests/guest"],
    filesLeftOut: [...COMMAND_TESTS, "kvm", "pid2path", "spawn", "xproc"],
    testsLeftOut: [CHURN, FORKING],
  },
  "arm64": {
    title: "Linux 6.1 on arm64, under QEMU",
    runtimes: ["bun"],
    machine: { release: "bookworm", processor: "arm64" },
    folders: ["tests/contract"],
    filesLeftOut: [...COMMAND_TESTS, "job", "kill-tree"],
    testsLeftOut: [CHURN],
  },
  "gvisor": {
    title: "gVisor",
    runtimes: ["node", "deno"],
    folders: ["tests/contract"],
    filesLeftOut: COMMAND_TESTS,
    testsLeftOut: [
      FORKING,
      // Its /proc shows neither IPv6 UDP sockets nor terminals.
      "a bound UDP port on ::1 is found",
      "tty selects by terminal",
    ],
  },
};

export function filesLeftOutOf({ folders, filesLeftOut }: Guest): string[] {
  return folders.flatMap(testFiles).filter((file) => filesLeftOut.some((start) => basename(file).startsWith(start)));
}

export function filesOf(guest: Guest): string[] {
  const leftOut = filesLeftOutOf(guest);
  return guest.folders.flatMap(testFiles).filter((file) => !leftOut.includes(file));
}
