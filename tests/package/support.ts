// Empty folders outside the checkout, with the package installed as a user would.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { execute, inCheckout, launch } from "../support/runtime.ts";
import { startShell } from "../support/targets.ts";
import { eventually, scratch } from "../support/test.ts";

export const tools = JSON.parse(process.env.PIDSCOPE_TOOLS);
export const checkout = dirname(inCheckout("deno.json"));

/** Without what `npm run` adds, which would point a child npm back at the checkout. */
export const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|NODE_TEST)/.test(name)),
);
cleanEnv.PATH = cleanEnv.PATH.split(":").filter((folder) => !folder.includes("node_modules")).join(":");

export function envWith(node) {
  return { ...cleanEnv, PATH: `${dirname(node)}:${cleanEnv.PATH}` };
}

/** The output of a program that must succeed. */
export async function sh(argv, cwd, env = cleanEnv) {
  const { code, stdout, stderr } = await execute(argv, { cwd, env });
  assert.equal(code, 0, `${argv.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** A repository of the package as it is now, committed or not. */
export async function gitUrl() {
  const repository = scratch();
  const git = ["git", `--git-dir=${join(repository, ".git")}`, `--work-tree=${checkout}`];
  await sh(["git", "init", "--quiet"], repository);
  await sh([...git, "add", "--all"], checkout);
  await sh(
    [...git, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "-m", "test"],
    checkout,
  );
  return `git+file://${repository}`;
}

const ENTRIES = ["", "/xproc", "/kvm", "/pid2path"];

/** A project with use.mjs, use.cjs and guarded.mjs. `specifier` names an entry point by its subpath. */
export function project(specifier = (subpath) => `pidscope${subpath}`) {
  const folder = scratch();
  const body = `${readFileSync(inCheckout("tests/package/use.js"), "utf8")}\nuse(e0, e1, e2, e3);\n`;
  const lines = (form) =>
    ENTRIES.map((subpath, index) => form(`e${index}`, JSON.stringify(specifier(subpath)))).join("\n");
  writeFileSync(join(folder, "package.json"), '{ "private": true }');
  const guarded = 'const member = job({ guard: true }).spawn("sleep 600"); console.log(member.pid); member.wait();';
  writeFileSync(join(folder, "guarded.mjs"), `import { job } from ${JSON.stringify(specifier(""))}; ${guarded}`);
  writeFileSync(join(folder, "guarded.cjs"), `const { job } = require(${JSON.stringify(specifier(""))}); ${guarded}`);
  writeFileSync(join(folder, "use.mjs"), `${lines((name, from) => `import * as ${name} from ${from};`)}\n${body}`);
  writeFileSync(join(folder, "use.cjs"), `${lines((name, from) => `const ${name} = require(${from});`)}\n${body}`);
  return folder;
}

export async function install(source, flags = []) {
  const folder = project();
  await sh(["npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...flags, source], folder);
  return folder;
}

/** A project of its own, with a copy of what one plain `npm install` of the tarball gave. */
export async function installed() {
  const folder = project();
  await sh(["cp", "-a", tools.installedModules, folder]);
  return folder;
}

/** Adds koffi's prebuilt addon alone to a folder. */
export async function addAddon(folder) {
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  await sh(["cp", "-a", join(tools.installedModules, "@koromix"), join(folder, "node_modules")]);
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

/** A program or a module among the test runners and bundlers. */
export function toolchain(path) {
  return join(tools.toolchains, path);
}

/** Runs a program made from use.js. */
export async function assertLibraryWorks(argv, cwd, env) {
  const args = ["/bin/sleep", "60"];
  assert.deepEqual(JSON.parse(await sh(argv, cwd, env)), [
    "sleep",
    args,
    "value",
    args,
    realpathSync(args[0]),
    "sleep",
    143,
    true,
  ]);
}

function isSleeping(pid) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8").startsWith("sleep");
  } catch {
    return false;
  }
}

/** Kills the owner of a guarded job, whose member must then end. */
export async function assertGuardWorks(argv, cwd, env = {}) {
  const { child, text } = launch(argv, { cwd, env: { ...cleanEnv, NO_COLOR: "1", ...env } });
  await eventually(() => text.stdout.endsWith("\n") || child.exitCode !== null);
  const member = Number(text.stdout);
  assert.ok(member > 0, text.stderr);
  await eventually(() => isSleeping(member));
  child.kill("SIGKILL");
  await eventually(() => !isSleeping(member));
}

export async function assertCommandWorks(argv, cwd, env) {
  const { pid, argv: given, exited } = await startShell();
  const rows = JSON.parse(await sh([...argv, "--json"], cwd, env));
  assert.deepEqual(rows.find((row) => row.pid === pid), { pid, ppid: process.pid, name: "sh", cmdline: given });
  await sh([...argv, "kill", String(pid), "--timeout", "1m"], cwd, env);
  assert.equal((await exited).signal, "SIGTERM");
}
