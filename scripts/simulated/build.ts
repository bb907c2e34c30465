/** Builds a target's stand-in libraries. */

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Manifest, Target } from "../../tests/simulated/target.ts";
import { installTools, root } from "../tools.mjs";
import { exportsOf, forHost, withPlainNames } from "./ir.ts";
import { readTable, tableHeader } from "./table_header.ts";

const SOURCES = join(root, "tests", "simulated");
const BUILDS = join(root, ".cache", "simulated");

// A function that the system's headers do not declare is an error, so a stand-in cannot export what the system lacks.
const WARNINGS = ["-Wall", "-Wmissing-prototypes", "-Werror"];

/** The targets of every folder. */
export async function loadTargets(): Promise<Target[]> {
  const files = readdirSync(SOURCES).sort().map((folder) => join(SOURCES, folder, "targets.ts")).filter(existsSync);
  const modules = await Promise.all(files.map((file) => import(pathToFileURL(file).href)));
  return modules.flatMap((module: { targets: Target[] }) => module.targets);
}

/** Runs clang, and gives what it printed. `input` is the file named "-". */
export function clang(flags: readonly string[], input?: string): string {
  const { status, stdout, stderr, error } = spawnSync("clang", flags, {
    cwd: SOURCES,
    input,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`clang failed: ${error?.message ?? stderr}`);
  return stdout;
}

function folderOf(target: Target): string {
  const folder = join(BUILDS, target.name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Replaces a file whole, since another run may be using it. */
function publish(path: string, write: (temporary: string) => void): void {
  const temporary = `${path}.${crypto.randomUUID()}`;
  write(temporary);
  renameSync(temporary, path);
}

/** clang's flags for compiling as the target's system. */
export function systemFlags(target: Target): string[] {
  const { headers } = target;
  const flags = [`--target=${target.triple}`, "-nostdlibinc", "-Iinclude", "-I.", ...target.flags ?? []];
  if ("real" in headers) {
    const include = join(installTools("headers"), "@zigc", "lib", "libc", "include");
    return [...flags, ...headers.real.flatMap((folder) => ["-isystem", join(include, folder)])];
  }
  const folder = folderOf(target);
  publish(join(folder, "table.h"), (path) => writeFileSync(path, tableHeader(readTable(target.table))));
  return [...flags, "-ffreestanding", "-DSIM_WITHOUT_HEADERS", "-isystem", folder, `-I${headers.supplement}`];
}

function cFilesIn(folder: string): string[] {
  return readdirSync(join(SOURCES, folder)).filter((name) => name.endsWith(".c")).map((name) => join(folder, name));
}

/** Changes with anything that a build depends on. */
function fingerprint(target: Target): string {
  const { triple, headers, flags, libraries, hostSources, table } = target;
  const hash = createHash("sha256").update(JSON.stringify([root, triple, headers, flags, libraries, hostSources]));
  const inputs = [
    ...readdirSync(SOURCES, { recursive: true, encoding: "utf8" }).filter((name) => /\.[ch]$/.test(name)).sort()
      .map((name) => join(SOURCES, name)),
    ...["build.ts", "ir.ts", "table_header.ts"].map((name) => join(root, "scripts", "simulated", name)),
    join(root, "scripts", "tools", "headers", "package-lock.json"),
    join(root, "tests", "abi", `${table}.json`),
  ];
  for (const path of inputs) hash.update(readFileSync(path));
  return hash.digest("hex");
}

/** Builds the stand-ins unless they are up to date. Returns the value for PIDSCOPE_SIMULATE. */
export function build(target: Target): string {
  const folder = folderOf(target);
  const manifestPath = join(folder, "manifest.json");
  const stamp = fingerprint(target);
  if (existsSync(manifestPath) && readFileSync(manifestPath, "utf8").includes(stamp)) return manifestPath;

  const common = cFilesIn("libc").filter((file) => !target.libraries.some(({ sources }) => sources.includes(file)));
  const flags = [...systemFlags(target), ...WARNINGS, "-fPIC", "-fno-stack-protector", "-D_FORTIFY_SOURCE=0"];
  const units = target.libraries.flatMap(({ sources }, library) =>
    [...library === 0 ? common : [], ...sources].map((source) => {
      const ir = withPlainNames(clang([...flags, "-fno-builtin", "-S", "-emit-llvm", "-o", "-", source]), target.os);
      return { source, library, ir, exports: exportsOf(ir) };
    })
  );
  const exported = new Set(units.flatMap(({ exports }) => Object.keys(exports)));
  const moved = units.map(({ source, ir }) => {
    const path = join(folder, `${source.replaceAll("/", "-")}.ll`);
    writeFileSync(path, forHost(ir, exported, common.includes(source)));
    return path;
  });

  const manifest: Manifest = {
    name: target.name,
    os: target.os,
    arch: target.arch,
    file: join(folder, "stand-in.so"),
    libraries: target.libraries.map(({ names }, library) => ({
      names,
      exports: Object.assign({}, ...units.filter((unit) => unit.library === library).map((unit) => unit.exports)),
    })),
  };
  const link = ["-shared", "-fPIC", "-Wl,-z,defs,-z,nodelete", "-Wall", "-Werror", "-Wno-override-module", "-Iinclude"];
  const host = ["-Ihost", ...cFilesIn("host"), ...target.hostSources ?? []];
  publish(manifest.file, (path) => clang([...link, ...moved, ...host, "-o", path]));
  publish(manifestPath, (path) => writeFileSync(path, JSON.stringify({ stamp, ...manifest }, null, 1)));
  return manifestPath;
}

/** A command that runs with the target's own /bin/sh. No other process sees the mount. */
export function withShellOf(target: Target, command: readonly string[]): readonly string[] {
  const { shell } = target;
  if (shell === undefined) return command;
  const layer = join(folderOf(target), "bin");
  mkdirSync(layer, { recursive: true });
  publish(join(layer, "sh"), (path) => clang([shell, "-o", path]));
  // Mounting on /bin/sh itself would follow that link, and replace dash too.
  const mount = 'cd "$0" && mount -t overlay overlay -o lowerdir=.:/bin/ /bin/ && cd "$OLDPWD" && exec "$@"';
  return ["unshare", "--mount", "sh", "-c", mount, layer, ...command];
}
