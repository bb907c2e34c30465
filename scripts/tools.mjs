// Installs what a script needs, when it needs it. Plain JavaScript, because it runs on Node 20 before anything else is there.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The checkout. */
export const root = fileURLToPath(new URL("..", import.meta.url));

/** npm hands its own settings to scripts, and those of `npm pack --dry-run` or a global install would spoil another. */
export function ownNpmEnvironment() {
  const inherited = /^npm_config_(dry_run|global|prefix|local_prefix|omit|ignore_scripts|json)$/i;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
}

/**
 * Runs `npm ci` in a folder, unless its lock file is already installed.
 *
 * @param {string} folder
 * @param {string[]} flags
 * @returns {string} Its node_modules.
 */
function install(folder, flags) {
  const modules = join(folder, "node_modules");
  const stamp = join(modules, ".installed-lock");
  const lock = readFileSync(join(folder, "package-lock.json"), "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return modules;

  const env = ownNpmEnvironment();
  const command = ["npm", "ci", "--include=dev", "--no-audit", "--no-fund", ...flags].join(" ");
  const { status } = spawnSync(command, { cwd: folder, env, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error(`"${command}" failed in ${folder}`);
  writeFileSync(stamp, lock);
  return modules;
}

/** @returns {string} The root package's node_modules. */
export function installRoot() {
  return install(root, ["--ignore-scripts"]);
}

/**
 * Installs one of the packages under scripts/tools.
 *
 * @param {string} name Its folder's name.
 * @param {string[]} [flags] More flags for `npm ci`.
 * @returns {string} Its node_modules.
 */
export function installTools(name, flags = []) {
  return install(join(root, "scripts", "tools", name), flags);
}

/** @returns {{ deno: string, bun: string }} The executables, installed if need be. */
export function installRuntimes() {
  const modules = installTools("runtimes");
  return {
    deno: join(modules, "deno", process.platform === "win32" ? "deno.exe" : "deno"),
    bun: join(modules, "bun", "bin", "bun.exe"),
  };
}
