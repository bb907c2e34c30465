/** A guest under gVisor, which answers Linux's system calls itself. It sees this machine's files, and changes none. */

import { join } from "node:path";
import { installPrograms } from "../lib/packages.ts";
import { testCommand } from "../lib/suite.ts";
import { root } from "../tools.mjs";
import { onePackage } from "./debian.ts";
import type { Suite } from "./guests.ts";

/** The command that runs the test files, with its state in `folder`. */
export function underGvisor({ runtime, files, variables }: Suite, folder: string): string[] {
  installPrograms({ ps: "procps", perl: "perl-base", script: "bsdutils" });
  // Debian 12's runsc is from 2022. Debian 13's is linked statically, and so runs on 12 too.
  const runsc = join(onePackage("trixie", "amd64", "runsc"), "usr/bin/runsc");
  return [
    ...[runsc, `--root=${folder}`, "--network=none", "--ignore-cgroups", "do", `--cwd=${root}`],
    // The shell stays as pid 1, to reap orphans.
    ...["/bin/sh", "-c", '"$@"; exit $?', "sh", "env", ...variables],
    ...testCommand(runtime, files),
  ];
}
