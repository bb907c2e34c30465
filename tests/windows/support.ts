// Puppets (see puppet.c), direct calls to the system, and tables laid out as Windows lays them out.

import assert from "node:assert/strict";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { viewOf } from "../../ffi/struct.ts";
import { spawn } from "../../mod.ts";
import { createPlatform, platform, usePlatform } from "../../platforms/select.ts";
import {
  CURRENT_PROCESS,
  SYSTEM_PROCESS_INFORMATION,
  SYSTEM_THREAD_INFORMATION,
  WIN32,
} from "../../platforms/windows/abi.ts";
import { inCheckout } from "../support/command.ts";
import { defer, disposing, eventually } from "../support/test.ts";

export const puppetPath = (bits = 64) => inCheckout(`.cache/windows/programs/puppet${bits}.exe`);

/** A string as UTF-16 bytes, made without the code under test. */
export const utf16 = (text) => new Uint8Array(Uint16Array.from(text.split(""), (unit) => unit.charCodeAt(0)).buffer);

export function runPuppet(args = "", { program = puppetPath(), ...options } = {}) {
  return disposing(spawn(`"${program}" ${args}`, options));
}

/** Gives orders to the puppet that reads a child's input. `ask` resolves to its answer, and `order` expects a success. */
export function speakTo(child) {
  let asked = 0;
  async function ask(order) {
    child.write(`${order}\n`);
    asked++;
    await eventually(() => child.output().split("\n").length > asked, `an answer to ${order}`);
    return Number(child.output().split("\n")[asked - 1]);
  }
  return { pid: child.pid, child, ask, order: async (order) => assert.equal(await ask(order), 1, order) };
}

/** Starts a puppet that takes orders. */
export async function startPuppet(args, options) {
  const puppet = speakTo(runPuppet(args, options));
  assert.equal(await puppet.ask("pid"), puppet.pid);
  return puppet;
}

/** Gives up SeDebugPrivilege for good. In an elevated run it would open a process whatever rights that allows. */
function dropDebugPrivilege() {
  const [TOKEN_ADJUST_PRIVILEGES, SE_PRIVILEGE_REMOVED] = [0x20, 4];
  const token = new BigUint64Array(1);
  const openToken = native("ntdll", "NtOpenProcessToken", "i32", "u64", "u32", "buffer");
  assert.equal(openToken(CURRENT_PROCESS, TOKEN_ADJUST_PRIVILEGES, new Uint8Array(token.buffer)), 0);
  const privileges = new Uint8Array(Uint32Array.of(1, WIN32.SE_DEBUG_PRIVILEGE, 0, SE_PRIVILEGE_REMOVED).buffer);
  const adjust = native("ntdll", "NtAdjustPrivilegesToken", "i32", "u64", "i32", "buffer", "u32", "u64", "u64");
  assert.ok(adjust(token[0], 0, privileges, 0, 0n, 0n) >= 0);
  closeHandle(token[0]);
}

/** A puppet that allows only these rights. It is ended through its input, which needs none. */
export async function startAllowing(rights) {
  dropDebugPrivilege();
  const puppet = await startPuppet();
  await puppet.order(`allow-only ${rights}`);
  defer(() => (puppet.child.closeStdin(), puppet.child.wait()));
  return puppet;
}

/** Has a puppet start a sleeper, which is ended with the test. */
export async function startSleeper(puppet, order = "start sleep") {
  const pid = await puppet.ask(order);
  assert.notEqual(pid, 0, order);
  const handle = openProcess(pid, WIN32.PROCESS_TERMINATE | WIN32.SYNCHRONIZE);
  defer(() => {
    native("kernel32", "TerminateProcess", "i32", "u64", "u32")(handle, 1);
    native("kernel32", "WaitForSingleObject", "u32", "u64", "u32")(handle, WIN32.INFINITE);
    closeHandle(handle);
  });
  return pid;
}

/** The runtime and the thread pool start threads of their own, each with a few handles. */
export const HANDLE_NOISE = 15;

/** How many more handles this process has after `rounds` rounds, as another process counts them. */
export async function growthOver(rounds, round) {
  const counter = await startPuppet();
  await round();
  const before = await counter.ask(`count-handles ${process.pid}`);
  for (let count = 0; count < rounds; count++) await round();
  return await counter.ask(`count-handles ${process.pid}`) - before;
}

export async function assertNoLeak(rounds, round) {
  const growth = await growthOver(rounds, round);
  assert.ok(growth < HANDLE_NOISE, `${growth} more handles`);
}

export function native(library, symbol, result, ...parameters) {
  return openLibrary(`${library}.dll`).bind(symbol, { parameters, result });
}

export const openProcess = (pid, rights) =>
  native("kernel32", "OpenProcess", "u64", "u32", "i32", "u32")(rights, 0, pid);
export const closeHandle = (handle) => native("kernel32", "CloseHandle", "i32", "u64")(handle);

/**
 * For the rest of the test, the named functions are replaced. Each gets the real one, then its arguments. `others` replaces
 * methods of the libraries.
 */
export function intercept(replacements, others) {
  const original = platform();
  usePlatform(createPlatform("win32", process.arch, (path) => {
    const library = openLibrary(path);
    return {
      ...library,
      ...others,
      bind(symbol, signature) {
        const real = library.bind(symbol, signature);
        return symbol in replacements ? (...args) => replacements[symbol](real, ...args) : real;
      },
    };
  }));
  defer(() => usePlatform(original));
}

/** Starts a program in a hidden console of its own, as `spawn` does for a caller that has none. */
export function startInConsole(argv, options) {
  const original = platform();
  intercept({ GetConsoleCP: () => 0 });
  try {
    return disposing(spawn(argv, options));
  } finally {
    usePlatform(original);
  }
}

/** Presses Ctrl-C in the console of a process, which must not be this one's. */
export async function pressCtrlC(pid) {
  await (await startPuppet()).order(`press-ctrl-c ${pid}`);
}

export const SLEEPING = [WIN32.Waiting, 6];
export const SUSPENDED = [WIN32.Waiting, WIN32.Suspended];
export const RUNNING = [2, 0];

/** The FILETIME of a number of milliseconds since 1970. */
export const fileTime = (milliseconds) => BigInt(milliseconds - Date.UTC(1601, 0)) * 10_000n;

/** SystemProcessInformation for a buffer at `address`. A thread is its state and its reason for waiting. */
export function layOutTable(rows, address) {
  const { fields } = SYSTEM_PROCESS_INFORMATION;
  const thread = SYSTEM_THREAD_INFORMATION;
  const entries = [];
  let offset = 0;
  for (const [index, { pid, ppid = 0, name = "a.exe", started, threads = [SLEEPING] }] of rows.entries()) {
    const nameStart = fields.Threads.offset + threads.length * thread.size;
    const entry = new Uint8Array(Math.ceil((nameStart + 2 * name.length) / 8) * 8);
    const view = viewOf(entry);
    const values = {
      NextEntryOffset: index === rows.length - 1 ? 0 : entry.length,
      NumberOfThreads: threads.length,
      CreateTime: started === undefined ? 0n : fileTime(started),
      UserTime: 30_000,
      KernelTime: 5_000,
      "ImageName.Length": 2 * name.length,
      "ImageName.Buffer": name === "" ? 0 : address + offset + nameStart,
      UniqueProcessId: pid,
      InheritedFromUniqueProcessId: ppid,
      VirtualSize: 2 ** 41,
      WorkingSetSize: 8192,
      WorkingSetPrivateSize: 4096,
      ReadTransferCount: 2 ** 33,
      WriteTransferCount: 700,
    };
    for (const [field, value] of Object.entries(values)) fields[field].set(view, value);
    for (const [position, [state, reason]] of threads.entries()) {
      thread.fields.ThreadState.set(view, state, fields.Threads.offset + position * thread.size);
      thread.fields.WaitReason.set(view, reason, fields.Threads.offset + position * thread.size);
    }
    entry.set(utf16(name), nameStart);
    entries.push(...entry);
    offset += entry.length;
  }
  return Uint8Array.from(entries);
}
