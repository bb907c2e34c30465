import type { Platform } from "../platform.ts";
import { POSIX } from "./abi.ts";
import { inheritableDescriptors, reserveDescriptors } from "./descriptors.ts";
import { environmentReader } from "./environment.ts";
import type { Unix } from "./libc.ts";
import { unixNaming } from "./naming.ts";
import { exitAtOnce, raiseUnhandled } from "./raise.ts";
import { isReady, readAvailable } from "./pipes.ts";
import { quote } from "./shell.ts";
import { Spawner } from "./spawn.ts";
import type { SpawnSupport } from "./spawn_support.ts";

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
  let readEnvironment: (() => string[] | undefined) | undefined;
  let spawner: Spawner | undefined;
  return {
    ...specifics,
    maxPid: 2 ** 31 - 1,
    signals: unix.abi.signals,
    errnos: unix.abi.errnos,
    naming: unixNaming(unix, specifics),
    unix,
    spawn: (request) => (spawner ??= new Spawner(unix, specifics)).spawn(request),
    commandLine: (args) => args.map(quote).join(" "),
    inheritedDescriptors: (also) => inheritableDescriptors(unix, also),
    reserveDescriptors: () => reserveDescriptors(unix),
    exitWith: (code) => exitAtOnce(unix, code),
    raiseUnhandled: (signal) => raiseUnhandled(unix, signal),
    readOwnInput: (into) =>
      isReady(unix, STDIN, POSIX.POLLIN) ? Math.max(0, readAvailable(unix, STDIN, into, null)) : 0,
    ownEnvironment: () => (readEnvironment ??= environmentReader(unix))(),
  };
}
