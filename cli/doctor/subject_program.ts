/**
 * The program that the doctor examines. What it says of itself comes from its runtime, never from pidscope.
 *
 * The runtime's larger modules are imported where they are used, since every other command would wait for them.
 */

import { once } from "node:events";
import { closeSync, openSync, readFileSync, realpathSync, writeSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { getPriority, release, setPriority, userInfo } from "node:os";
import process from "node:process";
import { after, inBackgroundEvery, now } from "../../ffi/timers.ts";
import { isAlive, job, ProcessError, spawn } from "../../mod.ts";
import { ANSWER, type Facts, LOOPBACK, type Ports, type Requests, subjectCommand } from "./protocol.ts";
import { Folder } from "./subject_folder.ts";

const LONGEST_LIFE = 600_000;
const LONGEST_SPIN = 30_000;
const LOOK_INTERVAL = 200;
const LOW_PRIORITY = 10;

/** What must not be collected as garbage. */
const kept: unknown[] = [];

let folder: Folder | undefined;

function orNull<T>(read: () => T | undefined): T | null {
  try {
    return read() ?? null;
  } catch {
    return null;
  }
}

function hasTerminal(): boolean | null {
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch (error) {
    return (error as { code?: string }).code === "ENXIO" ? false : null;
  }
}

function enterNewFolder(): string {
  folder = new Folder();
  for (const signal of ["SIGINT", "SIGHUP", "SIGTERM"]) orNull(() => process.on(signal, () => process.exit(1)));
  return folder.path;
}

function settle(): Facts {
  const isUnix = process.platform !== "win32";
  return {
    exe: orNull(() => realpathSync.native(process.execPath)),
    folder: orNull(enterNewFolder),
    uid: isUnix ? orNull(() => process.geteuid!()) : null,
    ruid: isUnix ? orNull(() => process.getuid!()) : null,
    gid: isUnix ? orNull(() => process.getegid!()) : null,
    user: orNull(() => userInfo().username),
    hasTerminal: isUnix ? hasTerminal() : null,
    cgroups: orNull(() => readFileSync("/proc/self/cgroup", "utf8")),
    release: orNull(release),
  };
}

async function listen(): Promise<Ports> {
  const [{ connect, createServer }, { createSocket }] = await Promise.all([import("node:net"), import("node:dgram")]);
  const server = createServer((socket) => kept.push(socket.on("error", () => {}))).listen(0, LOOPBACK);
  await once(server, "listening");
  const listener = (server.address() as AddressInfo).port;
  const client = connect(listener, LOOPBACK);
  await Promise.all([once(client, "connect"), once(server, "connection")]);
  const udp = createSocket("udp4").bind(0, LOOPBACK);
  await once(udp, "listening");
  kept.push(server, client, udp);
  return { listener, client: client.localPort!, udp: udp.address().port };
}

function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function requests(doctor: number): Requests {
  const lingerer = subjectCommand("lingers", doctor);
  const cwd = orNull(() => process.cwd()) ?? undefined;
  return {
    pid: () => process.pid,
    settle,
    listen,
    async branch() {
      const { spawn: spawnByRuntime } = await import("node:child_process");
      const [program, ...args] = lingerer;
      const pid = orNull(() => spawnByRuntime(program, args, { cwd, detached: true, stdio: "ignore" }).pid);
      return pid === null ? { pid: spawn(lingerer, { cwd }).pid, isLeader: false } : { pid, isLeader: true };
    },
    guard() {
      try {
        return job({ guard: true }).spawn(lingerer, { cwd }).pid;
      } catch (error) {
        return error instanceof ProcessError ? error.code : "an error";
      }
    },
    spin(milliseconds) {
      const [enough, deadline] = [cpuTime() + milliseconds, now() + LONGEST_SPIN];
      while (cpuTime() < enough && now() < deadline);
      return cpuTime();
    },
    allocate(bytes) {
      kept.push(new Uint8Array(bytes).fill(1));
      return true;
    },
    write: () => folder!.write(),
    read: () => folder!.read(),
    hold: () => folder!.hold(),
    renice(pid) {
      setPriority(pid, Math.max(LOW_PRIORITY, getPriority(pid)));
      return getPriority(pid);
    },
    onTerm(code) {
      process.on("SIGTERM", () => code === null || process.exit(code));
      return true;
    },
    exit: (code) => process.exit(code),
  };
}

/** A request is a line of JSON: its name and its arguments. */
async function answerUntilEnd(doctor: number): Promise<void> {
  const handlers = requests(doctor) as unknown as Record<string, (...args: unknown[]) => unknown>;
  let pending = "";
  for await (const text of process.stdin.setEncoding("utf8")) {
    const lines = (pending + text).split("\n");
    pending = lines.pop()!;
    for (const line of lines) {
      const [name, ...args] = JSON.parse(line);
      const answer = await new Promise((resolve) => resolve(handlers[name](...args))).catch(() => null);
      writeSync(1, `${ANSWER}${JSON.stringify(answer)}\n`);
    }
  }
}

/** The limit on its life holds even if pidscope is too broken to see the doctor go. */
function untilDoctorExits(doctor: number): Promise<void> {
  return new Promise((resolve) => {
    after(LONGEST_LIFE, resolve);
    inBackgroundEvery(LOOK_INTERVAL, () => isAlive(doctor) || resolve());
  });
}

export function runSubject(role: string, doctor: number): Promise<void> {
  return role === "lingers" ? untilDoctorExits(doctor) : answerUntilEnd(doctor);
}
