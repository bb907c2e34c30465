/** The Debian packages that a script needs on this machine. */

import { spawnSync } from "node:child_process";
import { isRoot, run } from "./suite.ts";

/** Installs the package of each program that is missing. */
export function installPrograms(packagesByProgram: Readonly<Record<string, string>>): void {
  const missing = Object.entries(packagesByProgram)
    .filter(([program]) => spawnSync("sh", ["-c", `command -v ${program}`]).status !== 0).map(([, name]) => name);
  if (missing.length === 0) return;
  const line = 'apt-get update && apt-get install --yes --no-install-recommends "$@"';
  // apt fails, where it should wait, if another script is running it.
  const install = ["flock", "/run/lock/pidscope-apt", "sh", "-c", line, "sh", ...missing];
  if (isRoot && run(install, { env: { DEBIAN_FRONTEND: "noninteractive" } })) return;
  throw new Error(`this needs the Debian packages ${missing.join(" ")}`);
}
