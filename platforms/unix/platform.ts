import type { Platform } from "../platform.ts";
import type { Unix } from "./libc.ts";
import { unixNaming } from "./naming.ts";
import { readAvailable } from "./pipes.ts";
import { raiseUnhandled } from "./raise.ts";
import { quote } from "./shell.ts";
import { Spawner, type SpawnSupport } from "./spawn.ts";

type Shared = "maxPid" | "signals" | "errnos" | "naming" | "spawn" | "commandLine" | "readOwnInput";

/** What each Unix brings of its own. */
export type UnixSpecifics = Omit<Platform, Shared> & SpawnSupport;

export interface UnixPlatform extends Platform {
  readonly unix: Unix;
}

export function isUnix(platform: Platform): platform is UnixPlatform {
  return "unix" in platform;
}

const STDIN = 0;

/** Completes a Unix's platform with what they all share. */
export function unixPlatform(unix: Unix, specifics: UnixSpecifics): UnixPlatform {
  let spawner: Spawner | undefined;
  return {
    ...specifics,
    maxPid: 2 ** 31 - 1,
    signals: unix.abi.signals,
    errnos: unix.abi.errnos,
    naming: unixNaming(unix),
    unix,
    spawn: (request) => (spawner ??= new Spawner(unix, specifics)).spawn(request),
    commandLine: (args) => args.map(quote).join(" "),
    raiseUnhandled: (signal) => raiseUnhandled(unix, signal),
    readOwnInput: (into) => Math.max(0, readAvailable(unix, STDIN, into, null)),
  };
}
