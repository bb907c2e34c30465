// Which system is under test. Everything that calls pidscope imports this first, so that a simulation is in place.

import { spawnSync } from "node:child_process";
import { userInfo } from "node:os";
import process from "node:process";
import { platform } from "../../platforms/select.ts";

export const simulated = Boolean(process.env.PIDSCOPE_SIMULATE);
if (simulated) await import("../simulated/install.ts");

export const system = platform().system;
export const isWindows = system === "windows";
export const isUnix = !isWindows;
export const isRoot = process.getuid?.() === 0;
export const hasSockets = ["linux", "darwin", "windows", "freebsd", "openbsd"].includes(system);

/** This user's name, or its id in digits if it has none, as under `docker run --user`. */
export function ownUser() {
  if (isWindows) return userInfo().username;
  return spawnSync("id", ["-un"], { encoding: "utf8" }).stdout.trim();
}
