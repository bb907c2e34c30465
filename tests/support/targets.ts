// Real processes to look at, and independent answers about them.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fixture, launch } from "./runtime.ts";
import { fromStatusFile } from "./status_file.ts";
import { eventually, scratch } from "./test.ts";

/** No system hands out this pid. */
export const ABSENT_PID = 2 ** 31 - 4;

export const runtimePath = realpathSync.native(process.execPath);

/** A shell that stays the program that was started. macOS's /bin/sh is only a launcher, which becomes another shell. */
export const plainShell = existsSync("/bin/dash") ? "/bin/dash" : "/bin/sh";

/** Starts a program and waits for the line of JSON by which it says that it is ready. */
export async function startProgram(argv, options) {
  const started = launch(argv, options);
  const { child, text } = started;
  await eventually(() => text.stdout.includes("\n") || child.exitCode !== null || child.signalCode !== null);
  assert.ok(text.stdout.includes("\n"), `it did not start: ${text.stderr}`);
  return { ...started, report: JSON.parse(text.stdout.split("\n")[0]) };
}

/** The arguments that run tests/fixtures/target.ts. It and its descendants end when the test does. */
export function targetArgv(mode, ...args) {
  return fixture("target", scratch(), mode, ...args);
}

/** Starts tests/fixtures/target.ts; `env` adds to this process's environment. */
export function start(mode = "idle", { args = [], env = {}, cwd } = {}) {
  return startProgram(targetArgv(mode, ...args), { env: { ...process.env, ...env }, cwd });
}

/** Starts a shell script that is ready at once and then waits for its stdin. Unix only. */
export function startShell(setUp = ":", { shell = "/bin/sh", args = [], ...options } = {}) {
  return startProgram([shell, "-c", `${setUp}; echo "\${report:-0}"; read -r line`, ...args], options);
}

/** Starts a program whose file has the given name. */
export async function startNamed(name) {
  const folder = scratch();
  if (process.platform === "win32") {
    const path = join(folder, `${name}.exe`);
    copyFileSync(process.execPath, path);
    return { ...await startProgram([path, ...targetArgv("idle").slice(1)]), path, name: `${name}.exe` };
  }
  const path = join(folder, name);
  copyFileSync(plainShell, path);
  // BusyBox picks its role by argv[0].
  const argv0 = realpathSync(plainShell).endsWith("busybox") ? "sh" : undefined;
  return { ...await startShell(":", { shell: path, argv0 }), path, name };
}

/** A running process whose parent will never collect it. Unix only. */
export async function startUnreaped() {
  const parent = await startProgram(["/bin/sh", "-c", "sleep 60 & echo $!; exec sleep 600"]);
  await eventually(() => ps(parent.pid, "comm").endsWith("sleep"));
  return { pid: parent.report, parent: parent.pid };
}

export async function startZombie() {
  const unreaped = await startUnreaped();
  process.kill(unreaped.pid, "SIGKILL");
  await eventually(() => ps(unreaped.pid, "s").startsWith("Z"));
  return unreaped;
}

/** On macOS `comm` is argv[0]. */
const PS_KEYWORDS = { s: "stat", comm: process.platform === "darwin" ? "ucomm" : "comm" };

export const hasPs = { ps: process.platform !== "linux" || hasProgram("ps") };

/** One column of `ps`; "" if there is no such process. Unix only. */
export function ps(pid, column) {
  if (!hasPs.ps) return fromStatusFile(pid, column);
  const keyword = process.platform === "sunos" ? column : PS_KEYWORDS[column] ?? column;
  return spawnSync("ps", ["-o", `${keyword}=`, "-p", String(pid)], { encoding: "utf8" }).stdout.trim();
}

/** Whether a process has not finished, by means other than pidscope. */
export function isRunning(pid) {
  if (process.platform !== "win32") return /^[^Z]/.test(ps(pid, "s"));
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function allGone(pids) {
  return eventually(() => !pids.some(isRunning), `the end of ${pids}`);
}

export function hasProgram(name) {
  return (process.env.PATH ?? "/usr/bin:/bin").split(":").some((folder) => existsSync(join(folder, name)));
}

/** What `assert.throws` should find. */
export function processError(code, pid) {
  return { name: "ProcessError", code, ...(pid === undefined ? {} : { pid }) };
}

/** Whether this x64 Linux refuses the 32-bit program, which it then says. No install mends that, so it is no need. */
export function isLeftOutAs32Bit(path) {
  const execve = "use POSIX; syscall(59, $ARGV[0], 0, 0); exit($! == ENOEXEC ? 8 : 1)";
  const isRefused = spawnSync("perl", ["-e", execve, path], { timeout: 5000 }).status === 8;
  if (isRefused) console.log("left out: this kernel refuses 32-bit programs");
  return isRefused;
}
