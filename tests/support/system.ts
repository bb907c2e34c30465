// Which system is under test. Everything that calls pidscope imports this first, so that a simulation is in place.

import process from "node:process";
import { platform } from "../../platforms/select.ts";

export const simulated = Boolean(process.env.PIDSCOPE_SIMULATE);
if (simulated) await import("../simulated/install.ts");

export const system = platform().system;
export const isWindows = system === "windows";
export const isUnix = !isWindows;
export const isRoot = process.getuid?.() === 0;
export const hasSockets = ["linux", "darwin", "windows", "freebsd", "openbsd"].includes(system);
