import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openLibrary } from "../../ffi/adapter.ts";
import { viewOf } from "../../ffi/struct.ts";
import { cmdline, environ, inspect, spawn } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { INPUT_RECORD, WIN32 } from "../../platforms/windows/abi.ts";
import { decodeOutput } from "../../platforms/windows/code_page.ts";
import { Windows } from "../../platforms/windows/system.ts";
import { OutputBuffer } from "../../process/spawn/output.ts";
import { execute, fixture } from "../support/runtime.ts";
import { allGone, isRunning, processError } from "../support/targets.ts";
import { defer, disposing, eventually, scratch, sleep, test } from "../support/test.ts";
import {
  closeHandle,
  intercept,
  native,
  puppetPath,
  runPuppet,
  speakTo,
  startAllowing,
  startPuppet,
  startSleeper,
  utf16,
} from "./support.ts";

test("no shell reads the command line", async () => {
  const { pid } = await startPuppet("%PATH% & echo | > x");
  assert.deepEqual(cmdline(pid).slice(1), ["%PATH%", "&", "echo", "|", ">", "x"]);
  assert.throws(() => spawn("echo hello"), { ...processError("ENOENT"), message: /"echo"/ });
  const shell = disposing(spawn("cmd /c echo hello"));
  assert.deepEqual([await shell.wait(), shell.output()], [0, "hello\r\n"]);
});

test("a file that is no directory or no program is refused", () => {
  const file = join(scratch(), "text.exe");
  writeFileSync(file, "text");
  assert.throws(() => runPuppet("", { cwd: file }), { ...processError("ENOTDIR"), message: /text\.exe/ });
  assert.throws(() => runPuppet("", { program: file }), { name: "ProcessError", message: /cannot run .*text\.exe/ });
});

test("an array is a program and its exact arguments", async () => {
  const args = ["", "a b", '"', '\\"', "end\\", "a b\\", "%PATH%", "x&y", "two\nlines", "é世"];
  const child = disposing(spawn([puppetPath(), "echo", ...args]));
  assert.deepEqual([await child.wait(), child.output()], [0, `${args.join("\0")}\0`]);
});

test("a directory beyond MAX_PATH is entered by its short name, or refused", async () => {
  const folder = join(scratch(), "a".repeat(150), "b".repeat(150));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "here"), "");
  const child = disposing(spawn("cmd /c dir /b", { cwd: folder }));
  assert.deepEqual([await child.wait(), child.output()], [0, "here\r\n"]);
  intercept({ GetShortPathNameW: () => 0 });
  assert.throws(() => runPuppet("", { cwd: folder }), { ...processError("ENAMETOOLONG"), message: /bbb/ });
});

test("output in the console's code page is read, beside UTF-8", async () => {
  const folder = scratch();
  writeFileSync(join(folder, "café.txt"), "");
  // Bun sets its console to UTF-8.
  const setCodePage = native("kernel32", "SetConsoleOutputCP", "i32", "u32");
  const original = native("kernel32", "GetConsoleOutputCP", "u32")();
  defer(() => setCodePage(original));
  setCodePage(437);
  const child = disposing(spawn(`cmd /c dir /b& "${puppetPath()}" echo é世`, { cwd: folder }));
  await child.wait();
  assert.equal(child.output(), "café.txt\r\né世\0");
  assert.equal(child.output({ raw: true }).indexOf(0x2e), "café".length);
});

test("a character that has only begun is held back, and a true U+FFFD is no sign of a code page", () => {
  const decode = (bytes, isComplete) => {
    const output = new OutputBuffer(Infinity);
    output.append(Uint8Array.from(bytes));
    return output.text(isComplete, { decode: (whole) => decodeOutput(new Windows(openLibrary), 437, whole) });
  };
  const face = [0xf0, 0x9f, 0x98, 0x80];
  assert.deepEqual([1, 2, 3, 4].map((length) => decode([0x61, ...face.slice(0, length)], false)), [
    "a",
    "a",
    "a",
    "a😀",
  ]);
  assert.deepEqual([decode([0xe1], true), decode([0xe1, 0x61], false)], ["ß", "ßa"]);
  assert.equal(decode([0x82, 0x0a, 0xef, 0xbf, 0xbd], true), "é\n\ufffd");
});

test("inherited streams are the caller's own, each of them", async () => {
  const caller = fixture("windows_inherit", puppetPath(), "streams");
  const { code, stdout, stderr } = await execute(caller, { input: "typed" });
  assert.deepEqual({ code, stdout, stderr }, { code: 0, stdout: "typed", stderr: "!" });
});

test("a stream that the caller lacks is inherited as the null device", async () => {
  for (const missing of [0n, 2n ** 64n - 1n]) {
    intercept({ GetStdHandle: () => missing });
    // The puppet exits with 1 if it cannot write.
    assert.equal(await runPuppet("flood 1", { stdio: "inherit" }).wait(), 0);
  }
});

test("kill() on cmd.exe or a batch file reaches all that it started, orphans too", async () => {
  const script = join(scratch(), "serve.cmd");
  writeFileSync(script, `@"${puppetPath()}"\r\n`);
  for (const command of [`cmd /c "${puppetPath()}"`, [script]]) {
    const child = disposing(spawn(command));
    const puppet = speakTo(child);
    const [program, orphan] = [await puppet.ask("pid"), await startSleeper(puppet, "start-orphan")];
    child.kill("SIGSTOP");
    await eventually(() => inspect(orphan).state === "stopped");
    child.kill("SIGCONT");
    assert.equal(await puppet.ask("pid"), program);
    child.kill();
    assert.equal(await child.wait(), 143);
    await allGone([program, orphan]);
  }
});

test("disposing ends a running child's orphans, but not what a finished child left", async () => {
  const [running, finishing] = [await startPuppet(), await startPuppet()];
  const [doomed, left] = [await startSleeper(running, "start-orphan"), await startSleeper(finishing)];
  finishing.child.closeStdin();
  await finishing.child.wait();
  for (const { child } of [finishing, running]) child[Symbol.dispose]();
  assert.deepEqual([doomed, left].map(isRunning), [false, true]);
});

test("a child that denies every right can still be killed", async () => {
  const { child } = await startAllowing(0);
  child.kill();
  assert.equal(await child.wait(), 143);
});

test("a child may start a process outside its job object, as it could without one", async () => {
  await startSleeper(await startPuppet(), "start-outside-job sleep");
});

test("the environment is sorted, with one entry for names that differ in case", async () => {
  const { pid } = await startPuppet("", { env: { zb: "1", Za: "2", ZB: "3" } });
  assert.deepEqual(Object.entries(environ(pid)).filter(([name]) => /^z/i.test(name)), [["Za", "2"], ["ZB", "3"]]);
});

test("a child inherits no other handle, even an inheritable one", async () => {
  const event = native("kernel32", "CreateEventW", "u64", "u64", "i32", "i32", "u64")(0n, 1, 0, 0n);
  defer(() => closeHandle(event));
  native("kernel32", "SetHandleInformation", "i32", "u64", "u32", "u32")(event, 1, 1);
  const isSetByChild = async () => {
    await (await startPuppet()).ask(`set-event ${event}`);
    return native("kernel32", "WaitForSingleObject", "u32", "u64", "u32")(event, 0) === WIN32.WAIT_OBJECT_0;
  };
  assert.equal(await isSetByChild(), false);
  // Without the list of handles, the same child does get it.
  intercept({ UpdateProcThreadAttribute: () => 1 });
  assert.equal(await isSetByChild(), true);
});

test("a child shares the caller's console", async () => {
  assert.ok(await (await startPuppet()).ask("count-console-users") >= 2);
});

test("a caller with no console gets a child with no window", async () => {
  let flags;
  intercept({ GetConsoleCP: () => 0, CreateProcessW: (real, ...args) => (flags = args[5], real(...args)) });
  const { ask } = await startPuppet();
  assert.ok(flags & WIN32.CREATE_NO_WINDOW);
  assert.deepEqual([await ask("count-console-users"), await ask("has-window")], [1, 0]);
});

test("an exit code has all its 32 bits", async () => {
  const child = runPuppet();
  child.write(`exit ${0xc0000005}\n`);
  assert.equal(await child.wait(), 0xc0000005);
});

test("hundreds of megabytes of output pass through a small limit", async () => {
  const child = runPuppet("flood 300", { outputLimit: 5 });
  assert.deepEqual([await child.wait(), child.output(), child.dropped], [0, "xxend", 300 * 2 ** 20 - 2]);
});

test("input that is still on its way when stdin is closed arrives whole", async () => {
  // Each size ends differently against the pipe's capacity, before the child reads any of it.
  for (const size of [256 * 1024, 256 * 1024 + 1, 320 * 1024, 320 * 1024 + 1, 10e6]) {
    const child = runPuppet("cat 200");
    const data = "0123456789".repeat(size / 10 + 1).slice(0, size);
    child.write(data);
    child.closeStdin();
    assert.equal(await child.wait(), 0);
    assert.ok(child.output() === data, `${child.output().length} of ${size}`);
  }
});

test("a quiet child is not polled", async () => {
  let peeks = 0;
  intercept({ PeekNamedPipe: (real, ...args) => (peeks++, real(...args)) });
  const { child } = await startPuppet();
  await sleep(100);
  peeks = 0;
  await sleep(300);
  assert.equal(peeks, 0);
  child.closeStdin();
  assert.equal(await child.wait(), 0);
  assert.ok(peeks > 0);
});

test("a console's input is read once a line has been typed, and never waited for", () => {
  const createFile = native("kernel32", "CreateFileW", "u64", "buffer", "u32", "u32", "u64", "u32", "u32", "u64");
  const keyboard = createFile(utf16("CONIN$\0"), WIN32.GENERIC_READ + WIN32.GENERIC_WRITE, 3, 0n, 3, 0, 0n);
  defer(() => closeHandle(keyboard));
  intercept({ GetStdHandle: () => keyboard });
  const writeInput = native("kernel32", "WriteConsoleInputW", "i32", "u64", "buffer", "u32", "buffer");
  const [VIRTUAL_KEY_OFFSET, VK_RETURN] = [10, 0x0d];
  function typeAndRead(keys) {
    for (const key of keys) {
      const record = new Uint8Array(INPUT_RECORD.size);
      const values = [WIN32.KEY_EVENT, 1, key.charCodeAt(0)];
      Object.values(INPUT_RECORD.fields).forEach((field, index) => field.set(viewOf(record), values[index]));
      if (key === "\r") viewOf(record).setUint16(VIRTUAL_KEY_OFFSET, VK_RETURN, true);
      assert.equal(writeInput(keyboard, record, 1, new Uint8Array(4)), 1);
    }
    const into = new Uint8Array(100);
    return new TextDecoder().decode(into.subarray(0, platform().readOwnInput(into)));
  }
  assert.deepEqual(["", "é", "世\r", ""].map(typeAndRead), ["", "", "é世\r\n", ""]);
});
