// The economies that make a large table cheap, none of which may change an answer or touch the caller's descriptors.

import assert from "node:assert/strict";
import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import process from "node:process";
import { children, killTree, list, monitor, scan } from "../../mod.ts";
import { ARCHITECTURES } from "../../platforms/linux/abi.ts";
import { inNamespace, interceptCalls, namespaces, openDescriptors, textOf } from "../support/linux.ts";
import { executeForJson, fixture } from "../support/runtime.ts";
import { ps, startShell } from "../support/targets.ts";
import { defer, disposing, eventually, linuxTest as test } from "../support/test.ts";

const ENOSYS = 38;
const syscalls = ARCHITECTURES[process.arch]?.syscalls;
const isUnfiltered = process.platform === "linux" && /Seccomp:\t0/.test(readFileSync("/proc/self/status", "utf8"));

async function startCrowd(count) {
  const { pid } = await startShell(`for i in $(seq ${count}); do read -r x <&3 & done 3<&0`);
  defer(() => killTree(pid, "SIGKILL"));
  return { parent: pid, pids: children(pid) };
}

const membersIn = (rows, { parent }) => rows.filter(({ ppid }) => ppid === parent).map(({ pid }) => pid);

for (const hasCloseRange of [true, false]) {
  const name = `a table closes all its descriptors and no others, ${hasCloseRange ? "with" : "without"} close_range`;
  test(name, { only: isUnfiltered }, async () => {
    const crowd = await startCrowd(40);
    const all = Array.from({ length: 40 }, () => openSync("/dev/null"));
    const kept = all.filter((fd, index) => index % 3 === 0 || closeSync(fd));
    defer(() => kept.forEach((fd) => closeSync(fd)));
    let ranges = 0;
    interceptCalls((symbol, args, call, fail) => {
      if (symbol !== "syscall" || args[0] !== syscalls.close_range) return call();
      ranges++;
      return hasCloseRange ? call() : fail(ENOSYS);
    });
    const before = openDescriptors();
    assert.deepEqual(membersIn(list(), crowd), crowd.pids);
    assert.equal(openDescriptors(), before);
    assert.ok(ranges > 0 && kept.every((fd) => fstatSync(fd).isCharacterDevice()));
  });
}

test("a table keeps no descriptor open longer than it must when the highest are in use", async () => {
  const crowd = await startCrowd(40);
  const held = Array.from({ length: 300 }, () => openSync("/dev/null"));
  defer(() => held.forEach((fd) => closeSync(fd)));
  interceptCalls((symbol, args, call) => {
    assert.ok(symbol !== "syscall" || args[0] !== syscalls.close_range);
    const result = call();
    if (symbol === "getrlimit") new BigUint64Array(args[1].buffer)[0] = BigInt(held.at(-1) + 10);
    return result;
  });
  assert.deepEqual(membersIn(list(), crowd), crowd.pids);
});

test("scan misses no pid though it lists them in steps", async () => {
  const crowd = await startCrowd(150);
  const rows = [];
  for await (const row of scan({ fields: ["ppid"] })) rows.push(row);
  assert.deepEqual([membersIn(rows, crowd), crowd.pids.length], [crowd.pids, 150]);
});

test("beyond its descriptors, a monitor reads stat only for a process that has run", async () => {
  const { pid, child, text } = await startShell("echo 0; read -r x; echo again");
  const files = [];
  interceptCalls((symbol, args, call) => {
    if (symbol === "openat") files.push(textOf(args[1]).split("/").at(-1));
    const result = call();
    if (symbol === "getrlimit") new BigUint64Array(args[1].buffer)[0] = 0n;
    return result;
  });
  const usage = disposing(monitor({ pids: [pid] }));
  await eventually(() => ps(pid, "s").startsWith("S"));
  const [first] = usage.sample();
  files.length = 0;
  assert.deepEqual([usage.sample(), files], [[{ ...first, cpu: 0 }], ["statm"]]);
  child.stdin.write("\n");
  await eventually(() => text.stdout.includes("again"));
  assert.ok(usage.sample()[0].cpu > 0 && files.includes("stat"));
});

test("beyond its descriptors, a monitor still tells a successor to a pid", { needs: namespaces }, async () => {
  assert.deepEqual(await executeForJson(inNamespace(fixture("selecting", "successor"))), [true, null]);
});
