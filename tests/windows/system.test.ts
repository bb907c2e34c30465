// What Wine cannot show, with single system calls replaced by stand-ins; and what no header gives, checked against Wine.

import assert from "node:assert/strict";
import process from "node:process";
import { adapter, openLibrary } from "../../ffi/adapter.ts";
import { viewOf } from "../../ffi/struct.ts";
import * as pidscope from "../../mod.ts";
import { createPlatform, platform } from "../../platforms/select.ts";
import {
  CLIENT_ID,
  ERRORS,
  SYSTEM_PROCESS_ID_INFORMATION,
  UNICODE_STRING,
  WIN32,
} from "../../platforms/windows/abi.ts";
import { Processes } from "../../platforms/windows/processes.ts";
import { Windows } from "../../platforms/windows/system.ts";
import { ABSENT_PID, processError } from "../support/targets.ts";
import { defer, disposing, scratch, test } from "../support/test.ts";
import {
  intercept,
  layOutTable,
  native,
  puppetPath,
  RUNNING,
  runPuppet,
  startAllowing,
  startPuppet,
  SUSPENDED,
  utf16,
} from "./support.ts";

const { cmdline, exe, exists, inspect, list, pids, sockets } = pidscope;
const addressOf = (bytes) => Number(adapter().addressOf(bytes));
const [SMSS, REGISTRY, SECURE, EXITED] = [400, 100, 56, 500];

/** A machine as an ordinary user sees it: nothing here can be opened, so nothing real can be signalled. */
function simulateProtectedProcesses() {
  const rows = [
    { pid: 0, name: "", threads: [RUNNING] },
    { pid: 4, name: "System", started: 2000 },
    { pid: SECURE, ppid: 4, name: "Secure System", started: 2000, threads: [] },
    { pid: REGISTRY, ppid: 4, name: "Registry", started: 2000 },
    { pid: SMSS, ppid: 4, name: "smss.exe", started: 3000 },
    { pid: EXITED, ppid: SMSS, started: 4000, threads: [] },
  ];
  intercept({
    NtOpenProcess: (_real, _handle, _rights, _attributes, client) =>
      rows.some(({ pid }) => pid === CLIENT_ID.fields.UniqueProcess.get(viewOf(client)))
        ? WIN32.STATUS_ACCESS_DENIED
        : WIN32.STATUS_INVALID_CID,
    NtQuerySystemInformation(_real, informationClass, buffer) {
      if (informationClass === WIN32.SystemProcessInformation) {
        return buffer.set(layOutTable(rows, addressOf(buffer))), 0;
      }
      const { fields } = SYSTEM_PROCESS_ID_INFORMATION;
      const path = utf16("\\Device\\HarddiskVolume3\\Windows\\System32\\smss.exe");
      const copy = native("ntdll", "RtlMoveMemory", "void", "u64", "buffer", "u64");
      copy(fields["ImageName.Buffer"].get(viewOf(buffer)), path, BigInt(path.length));
      return fields["ImageName.Length"].set(viewOf(buffer), path.length), 0;
    },
    QueryDosDeviceW(_real, drive, buffer) {
      const device = `\\Device\\HarddiskVolume${drive[0] === "E".charCodeAt(0) ? 3 : 1}\0\0`;
      return buffer.set(utf16(device)), device.length;
    },
  });
}

test("simulated: the kernel's and protected processes are listed, with null fields", () => {
  simulateProtectedProcesses();
  const fields = ["ppid", "name", "kernel", "exe", "cwd", "cmdline", "user", "startTime", "cpuTime"];
  const rows = list({ fields });
  assert.deepEqual(rows.map(Object.values), [
    [0, 0, "System Idle Process", true, null, null, [], null, null, null],
    [4, 0, "System", true, null, null, [], null, 2000, 3.5],
    [SECURE, 4, "Secure System", true, null, null, [], null, 2000, 3.5],
    [REGISTRY, 4, "Registry", true, null, null, [], null, 2000, 3.5],
    [SMSS, 4, "smss.exe", false, "E:\\Windows\\System32\\smss.exe", null, null, null, 3000, 3.5],
  ]);
  assert.deepEqual(rows.map(({ pid }) => inspect(pid, { fields })), rows);
  assert.deepEqual([0, 4, SMSS, EXITED, 8].map(exists), [true, true, true, false, false]);
  assert.throws(() => cmdline(SMSS), processError("EACCES", SMSS));
  assert.throws(() => pidscope.open(SMSS).kill(), processError("EACCES", SMSS));
  assert.throws(() => exe(EXITED), processError("ESRCH", EXITED));
});

test("simulated: a protected process has its footprint and transfers, but no nice", () => {
  simulateProtectedProcesses();
  const row = inspect(SMSS, { fields: ["footprint", "readBytes", "writeBytes", "nice"] });
  assert.deepEqual(row, { pid: SMSS, footprint: 4096, readBytes: 2 ** 33, writeBytes: 700, nice: null });
});

test("simulated: ProcessCommandLineInformation is used where offered, with no right to read memory", async () => {
  const { pid } = await startAllowing(WIN32.PROCESS_QUERY_LIMITED_INFORMATION);
  intercept({
    NtQueryInformationProcess(real, handle, informationClass, buffer, ...rest) {
      if (informationClass !== WIN32.ProcessCommandLineInformation) {
        return real(handle, informationClass, buffer, ...rest);
      }
      const line = utf16('from "the kernel"');
      UNICODE_STRING.fields.Length.set(viewOf(buffer), line.length);
      UNICODE_STRING.fields.Buffer.set(viewOf(buffer), addressOf(buffer) + UNICODE_STRING.size);
      return buffer.set(line, UNICODE_STRING.size), 0;
    },
  });
  assert.deepEqual(inspect(pid, { fields: ["cmdline", "cwd"] }), { pid, cmdline: ["from", "the kernel"], cwd: null });
});

test("simulated: suspend returns only once the table shows no thread running", async () => {
  const { pid } = await startPuppet();
  let reads = 0;
  intercept({
    NtQuerySystemInformation(_real, _class, buffer) {
      const threads = [SUSPENDED, ++reads < 3 ? RUNNING : SUSPENDED];
      return buffer.set(layOutTable([{ pid, threads }], addressOf(buffer))), 0;
    },
  });
  const handle = pidscope.open(pid);
  handle.suspend();
  handle.close();
  assert.equal(reads, 3);
});

test("simulated: the debug privilege is on only for an open that is denied without it", async () => {
  const { pid } = await startPuppet();
  let isOn = 0;
  intercept({
    RtlAdjustPrivilege: (_real, _privilege, enable, _client, wasEnabled) => (wasEnabled[0] = isOn, isOn = enable, 0),
    NtOpenProcess: (real, ...args) => isOn ? real(...args) : WIN32.STATUS_ACCESS_DENIED,
  });
  assert.equal(pidscope.cwd(pid), process.cwd());
  assert.equal(isOn, 0);
});

test("simulated: an account with no name is given by its identifier", () => {
  intercept({ LookupAccountSidW: () => 0 });
  assert.match(inspect(process.pid).user, /^S-1-5-21(-\d+){4}$/);
});

test("each account is looked up once, whether or not it has a name", () => {
  for (const hasName of [true, false]) {
    const sids = [];
    intercept({ LookupAccountSidW: (real, ...args) => (sids.push(String(args[1])), hasName ? real(...args) : 0) });
    for (let round = 0; round < 3; round++) inspect(process.pid, { fields: ["user"] });
    pidscope.find({ user: "nowhere\\nobody" });
    assert.deepEqual(sids, [...new Set(sids)]);
    assert.notDeepEqual(sids, []);
  }
});

test("simulated: a critical process is neither ended nor suspended", async () => {
  const isCritical = (real, handle, informationClass, buffer, ...rest) =>
    informationClass === WIN32.ProcessBreakOnTermination
      ? (viewOf(buffer).setUint32(0, 1, true), 0)
      : real(handle, informationClass, buffer, ...rest);
  const { pid, ask, order } = await startPuppet();
  await order("show-window");
  intercept({ NtQueryInformationProcess: isCritical });
  const refusal = { ...processError("EACCES", pid), message: /critical/ };
  for (const act of [pidscope.kill, pidscope.suspend]) assert.throws(() => act(pid), refusal);
  assert.throws(() => pidscope.killTree(pid), processError("EACCES", pid));
  await assert.rejects(pidscope.terminate(pid), refusal);
  const enclosure = platform().enclose("test", true);
  assert.equal(enclosure.admit({ pid, isAlive: () => true }), false);
  enclosure.close();
  pidscope.resume(pid);
  assert.equal(await ask("pid"), pid);
});

test("simulated: a living process exists whatever its exit time holds", async () => {
  const { pid } = await startPuppet();
  const EXIT_TIME_OFFSET = 8;
  intercept({
    NtQueryInformationProcess(real, handle, informationClass, buffer, ...rest) {
      const status = real(handle, informationClass, buffer, ...rest);
      if (informationClass === WIN32.ProcessTimes) buffer[EXIT_TIME_OFFSET] = 1;
      return status;
    },
  });
  assert.deepEqual([exists(pid), exe(pid)], [true, puppetPath()]);
});

test("simulated: a mapped drive is never opened, keeps its letter, and matches its share", async () => {
  const folder = scratch();
  const { pid } = await startPuppet("", { cwd: folder });
  intercept({
    QueryDosDeviceW(_real, _drive, buffer) {
      const device = "\\Device\\LanmanRedirector\\;C:0000000000012345\\host\\share\0\0";
      return buffer.set(utf16(device)), device.length;
    },
    CreateFileW: () => assert.fail("it opened a path"),
  });
  assert.equal(pidscope.cwd(pid), folder);
  for (const cwd of [folder, `\\\\host\\share${folder.slice("C:".length)}`]) {
    assert.deepEqual(pidscope.find({ cwd }).map((row) => row.pid), [pid], cwd);
  }
});

test("simulated: an odd failure costs only its own field", async () => {
  const { pid } = await startPuppet();
  const STATUS_UNSUCCESSFUL = 0xc0000001 | 0;
  const fields = ["name", "exe", "cwd", "user"];
  const whole = inspect(pid, { fields });
  const failures = { NtOpenProcessToken: "user", NtReadVirtualMemory: "cwd" };
  for (const [call, field] of Object.entries(failures)) {
    intercept({ [call]: () => STATUS_UNSUCCESSFUL });
    assert.deepEqual(list({ fields }).find((row) => row.pid === pid), { ...whole, [field]: null }, call);
  }
});

test("simulated: with no thread to wait on, or a wait that fails, a timer notices the exit", async () => {
  const warnings = [];
  const { emitWarning } = process;
  defer(() => process.emitWarning = emitWarning);
  process.emitWarning = (message) => warnings.push(message);
  const waits = [() => Promise.reject(new Error("no Worker")), () => Promise.resolve(WIN32.WAIT_FAILED | 0)];
  for (const wait of waits) {
    intercept({ WaitForMultipleObjects: () => WIN32.WAIT_FAILED }, { bindBackground: () => wait });
    const child = runPuppet("cat 50");
    child.closeStdin();
    assert.deepEqual(await Promise.all([child.wait(), pidscope.waitForExit(child.pid)]), [0, undefined]);
  }
  assert.match(warnings.join("\n"), /^no Worker.* instead\n.*EIO.* instead$/);
});

test("simulated: a table that outgrows its buffer is read again, a bounded number of times", () => {
  let refusals = 0;
  const growing = (failure) => (real, ...args) => refusals-- > 0 ? failure : real(...args);
  intercept({
    NtQuerySystemInformation: growing(WIN32.STATUS_INFO_LENGTH_MISMATCH),
    GetExtendedTcpTable: growing(ERRORS.ERROR_INSUFFICIENT_BUFFER[0]),
  });
  for (const read of [pids, () => sockets({ protocol: "tcp" })]) {
    refusals = 3;
    assert.ok(Array.isArray(read()) && refusals < 0);
    refusals = Infinity;
    assert.throws(read, processError("EAGAIN"));
  }
});

function countCalls() {
  const calls = { tables: 0, opens: 0 };
  intercept({
    NtQuerySystemInformation(real, ...args) {
      if (args[0] === WIN32.SystemProcessInformation) calls.tables++;
      return real(...args);
    },
    NtOpenProcess: (real, ...args) => (calls.opens++, real(...args)),
  });
  return calls;
}

test("one system call gives the table, and most reads of one process do not need it", async () => {
  const { pid } = await startPuppet();
  const calls = countCalls();
  list({ fields: ["ppid", "name", "kernel", "threads", "startTime", "cpuTime", "rss", "vms"] });
  assert.deepEqual(calls, { tables: 1, opens: 0 });
  for (const read of ["exists", "isAlive", "ppid", "exe", "cwd", "cmdline", "environ"]) pidscope[read](pid);
  assert.equal(calls.tables, 1);
});

test("a monitor's sample takes one table, however many pids it has", async () => {
  const chosen = [process.pid, (await startPuppet()).pid, (await startPuppet()).pid].sort((one, other) => one - other);
  const calls = countCalls();
  const usage = disposing(pidscope.monitor({ pids: [...chosen, ABSENT_PID] }));
  // The first may have to grow the buffer.
  usage.sample();
  calls.tables = 0;
  assert.deepEqual(usage.sample().map(({ pid, rss }) => [pid, rss > 0]), chosen.map((pid) => [pid, true]));
  assert.deepEqual(calls, { tables: 1, opens: 0 });
});

test("name needs no table", async () => {
  const { pid } = await startPuppet();
  const calls = countCalls();
  assert.deepEqual([pidscope.name(pid), calls.tables], ["puppet64.exe", 0]);
});

test("ThreadSuspendCount is the class that counts suspends", async () => {
  const { pid, order } = await startPuppet();
  await order("park");
  pidscope.suspend(pid);
  pidscope.suspend(pid);
  assert.deepEqual(new Processes(new Windows(openLibrary)).suspendCounts(pid), [2, 3]);
});

test("ERROR_ELEVATION_REQUIRED is what its NTSTATUS becomes", () => {
  const STATUS_ELEVATION_REQUIRED = 0xc000042c | 0;
  const error = native("ntdll", "RtlNtStatusToDosError", "u32", "i32")(STATUS_ELEVATION_REQUIRED);
  assert.equal(error, ERRORS.ERROR_ELEVATION_REQUIRED[0]);
});

test("a 32-bit runtime is refused", () => {
  assert.throws(() => createPlatform("win32", "ia32", openLibrary), processError("ENOTSUP"));
});
