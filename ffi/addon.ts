/** Finds and loads koffi's addon. koffi's own package has an install script and is slow to load, so it comes second. */

import { hostTarget, nodeProcess } from "./host.ts";
import type { Koffi } from "./koffi.ts";
import { runningFile } from "./running_file.ts";

/** As in package.json. */
const VERSION = "3.3.4";

/** The systems that koffi is prebuilt for: their processors, and their value of RTLD_NODELETE. */
const PREBUILT: Readonly<Record<string, { processors: readonly string[]; noDelete: number }>> = {
  linux: { processors: ["x64", "arm64", "riscv64"], noDelete: 0x1000 },
  android: { processors: ["x64", "arm64"], noDelete: 0x1000 },
  darwin: { processors: ["x64", "arm64"], noDelete: 0x80 },
  freebsd: { processors: ["x64", "arm64"], noDelete: 0x1000 },
  openbsd: { processors: ["x64", "arm64"], noDelete: 0x400 },
  win32: { processors: ["x64", "arm64"], noDelete: 0 },
};

const RTLD_LAZY = 1;

/** Enough of an executable to include its dynamic linker's path, which follows the ELF headers. */
const HEADERS_SIZE = 2048;

function runsOnMusl(): boolean {
  const process = nodeProcess();
  const { openSync, readSync, closeSync } = process.getBuiltinModule("node:fs");
  const headers = process.getBuiltinModule("node:buffer").Buffer.alloc(HEADERS_SIZE);
  try {
    const fd = openSync(process.execPath, "r");
    readSync(fd, headers, 0, HEADERS_SIZE, 0);
    closeSync(fd);
  } catch {
    // Both builds are tried anyway.
  }
  return headers.toString("latin1").includes("/ld-musl-");
}

/** The folders of the prebuilt package that may have this machine's addon, likeliest first. */
function buildsFor(os: string, arch: string): string[] {
  if (arch === "riscv64") return [`${os}_riscv64d`];
  if (os !== "linux") return [`${os}_${arch}`];
  return (runsOnMusl() ? ["musl", "linux"] : ["linux", "musl"]).map((libc) => `${libc}_${arch}`);
}

let loadedFile: string | undefined;

/** The addon's path, once it is in use. */
export function addonFile(): string | undefined {
  return loadedFile;
}

/** Node unloads a Worker's addons before it has closed their handles, and then crashes, unless they are pinned. */
function loadPinned(path: string): Koffi {
  const module = { exports: {} };
  const file = nodeProcess().getBuiltinModule("node:path").toNamespacedPath(path);
  nodeProcess().dlopen(module, file, RTLD_LAZY | (PREBUILT[hostTarget().os]?.noDelete ?? 0));
  loadedFile = file;
  return module.exports as Koffi;
}

/** For an addon that the user has compiled, as OpenBSD needs whenever its libraries change. */
function loadThroughKoffi(require: NodeJS.Require): Koffi {
  const koffi = require("koffi") as Koffi;
  const addon = Object.keys(require.cache).find((path) =>
    path.endsWith("koffi.node") && require.cache[path]?.exports.load === koffi.load
  );
  return addon === undefined ? koffi : loadPinned(addon);
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Why there is no addon and what to do about it, given the first failure other than a missing module. */
function explain(failure: Error | undefined, prebuilt: string | undefined): string {
  const { permission } = nodeProcess();
  if (codeOf(failure) === "ERR_DLOPEN_DISABLED") {
    return `Node forbids addons: run it ${permission === undefined ? "without --no-addons" : "with --allow-addons"}`;
  }
  const allowReading = "run Node with an --allow-fs-read that covers node_modules";
  if (codeOf(failure) === "ERR_ACCESS_DENIED") return `koffi's addon may not be read: ${allowReading}`;
  if (failure !== undefined) {
    return `koffi's addon does not load (${failure.message.split("\n")[0]}): "npm install koffi@3" compiles one`;
  }
  if (prebuilt === undefined) {
    const { os, arch } = hostTarget();
    return `koffi has no addon for ${os} on ${arch}: use Node 26, which has its own FFI`;
  }
  return `${prebuilt} is not installed. It is an optional dependency, and no bundle holds it: ` +
    `run "npm install ${prebuilt}@${VERSION}"${permission === undefined ? "" : `, or ${allowReading}`}`;
}

/** koffi's addon. The error names the cause and the remedy. */
export function loadAddon(): Koffi {
  const process = nodeProcess();
  const { os, arch } = hostTarget();
  const prebuilt = PREBUILT[os]?.processors.includes(arch) ? `@koromix/koffi-${os}-${arch}` : undefined;
  const ways = (prebuilt === undefined ? [] : buildsFor(os, arch))
    .map((build) => (require: NodeJS.Require) => loadPinned(require.resolve(`${prebuilt}/${build}/koffi.node`)));

  let failure: Error | undefined;
  // Bundlers do not trace this `require`. A single executable can resolve only from its own path.
  const { createRequire } = process.getBuiltinModule("node:module");
  for (const beside of [runningFile() ?? process.argv[1], process.execPath]) {
    if (beside === undefined) continue;
    for (const load of [...ways, loadThroughKoffi]) {
      try {
        const koffi = load(createRequire(beside));
        if (koffi.version.startsWith("3.")) return koffi;
        failure ??= new Error(`it is version ${koffi.version}`);
      } catch (error) {
        if (codeOf(error) !== "MODULE_NOT_FOUND") failure ??= error as Error;
      }
    }
  }
  loadedFile = undefined;
  throw new Error(explain(failure, prebuilt), { cause: failure });
}
