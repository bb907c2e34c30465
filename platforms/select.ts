import { adapter, openLibrary } from "../ffi/adapter.ts";
import { hostTarget } from "../ffi/host.ts";
import type { Opener } from "../ffi/types.ts";
import { isDragonFly } from "./bsd/kernel_name.ts";
import { darwin } from "./darwin/mod.ts";
import { ProcessError } from "./error.ts";
import { dragonfly } from "./dragonfly/mod.ts";
import { freebsd } from "./freebsd/mod.ts";
import { android, linux } from "./linux/mod.ts";
import { netbsd } from "./netbsd/mod.ts";
import { openbsd } from "./openbsd/mod.ts";
import type { Platform } from "./platform.ts";
import { sunos } from "./sunos/mod.ts";
import { win32 } from "./windows/mod.ts";

/**
 * Each throws ENOTSUP for an architecture whose layouts it does not know. The npm build loads a system's code where it
 * is first named, so each is named inside a function.
 */
const PLATFORMS: Readonly<Record<string, () => (open: Opener, arch: string) => Platform>> = {
  linux: () => linux,
  android: () => android,
  // Node reports "freebsd" on DragonFly too.
  freebsd: () => (open, arch) => (isDragonFly(open) ? dragonfly : freebsd)(open, arch),
  netbsd: () => netbsd,
  openbsd: () => openbsd,
  dragonfly: () => dragonfly,
  darwin: () => darwin,
  sunos: () => sunos,
  win32: () => win32,
};

/** The platform for a system and processor, as Node names them. */
export function createPlatform(os: string, arch: string, open: Opener): Platform {
  if (!Object.hasOwn(PLATFORMS, os)) throw new ProcessError("ENOTSUP", "dlopen", null, `pidscope does not know ${os}`);
  return PLATFORMS[os]()(open, arch);
}

let current: Platform | undefined;

/** This machine's platform, set up on first use. */
export function platform(): Platform {
  if (current !== undefined) return current;
  // A runtime that cannot do FFI at all should say so itself, not as a failure to load some library.
  adapter();
  const { os, arch } = hostTarget();
  return current = createPlatform(os, arch, openLibrary);
}

/** Puts a platform in the place of this machine's, or undoes that. For tests. */
export function usePlatform(replacement: Platform | undefined): void {
  current = replacement;
}
