// A wrong match is a wrong kill: titles, scripts, deleted directories, and ports whose owner is hard to find.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { release } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { find, findOne, inspect, list, monitor, sockets } from "../../mod.ts";
import { ARCHITECTURES } from "../../platforms/linux/abi.ts";
import { compiler, inNamespace, interceptCalls, namespaces, startHelper, textOf } from "../support/linux.ts";
import { executeForJson, fixture } from "../support/runtime.ts";
import { hasProgram, ps, start, startProgram, startShell } from "../support/targets.ts";
import { disposing, eventually, linuxTest as test, marker, scratch } from "../support/test.ts";

const found = (query) => find(query, { fields: [] }).map((row) => row.pid);
const node = { node: hasProgram("node") };
const needs = compiler;
const [EPERM, EIO] = [1, 5];

test("a title's first word is a name, and its arguments are not", { needs: node }, async () => {
  const [word, argument] = [marker(), marker()];
  const code = `process.title = "${word} run tests/${argument}"; console.log(0); process.stdin.resume()`;
  const { pid } = await startProgram(["node", "-e", code]);
  assert.deepEqual([word, argument, new RegExp(argument)].map((name) => found({ name })), [[pid], [], []]);
});

test("a script is found by its own name, and by no other argument's", { needs: node }, async () => {
  const [name, preload, later] = [marker(), marker(), marker()];
  const cwd = scratch();
  writeFileSync(join(cwd, name), "#!/usr/bin/env node\nconsole.log(0); process.stdin.resume()", { mode: 0o755 });
  writeFileSync(join(cwd, preload), "");
  const direct = await startProgram([join(cwd, name), later]);
  const named = await startProgram(["node", "-r", `./${preload}`, name, later], { cwd });
  await startShell(":", { args: [name] });
  assert.deepEqual(new Set(found({ name })), new Set([direct.pid, named.pid]));
  assert.deepEqual([...found({ name: preload }), ...found({ name: later })], []);
});

test("from a deleted directory, a relative path means what it did", async () => {
  const [parent, mark] = [scratch(), marker()];
  const folder = join(parent, "gone");
  mkdirSync(folder);
  const [inside, above] = await Promise.all(
    [folder, parent, "/", "/usr"].map((cwd) => startShell(":", { cwd, args: [mark] })),
  );
  const answers = await executeForJson(fixture("selecting", "deleted", folder, mark));
  assert.deepEqual(answers, [[inside.pid], [inside.pid], [above.pid], [], []]);
});

function assertServes(pid, port, state) {
  const socket = { pid, protocol: "tcp", localAddress: "127.0.0.1", localPort: port, remoteAddress: null };
  assert.deepEqual(sockets({ pid }), [{ ...socket, remotePort: null, state }]);
  assert.deepEqual(sockets({ port }).filter((each) => each.pid === pid), sockets({ pid }));
  assert.deepEqual([found({ port, protocol: "tcp" }), findOne({ port, protocol: "tcp" }).pid], [[pid], pid]);
}

test("a server whose main thread has exited keeps its port and its memory", { needs }, async () => {
  const { pid, report: port, child } = await startHelper("leaderless-server");
  const usage = disposing(monitor({ pids: [pid] }));
  usage.sample();
  child.stdin.write("\n");
  await eventually(() => ps(pid, "s").startsWith("Z"));
  assertServes(pid, port, "listen");
  const { rss, vms } = inspect(pid);
  assert.ok(rss > 0 && vms > rss);
  assert.deepEqual([usage.sample()[0].rss, usage.sample()[0].rss], [rss, rss]);
});

const showsBound = release().localeCompare("6.8", "en", { numeric: true }) > 0;

test("a port that is bound but not listening has its owner", { needs, only: showsBound }, async () => {
  const { pid, report: port } = await startHelper("bound");
  assertServes(pid, port, "closed");
});

test("a thread's own descriptors count, also where threads cannot be compared", { needs }, async () => {
  const { pid, report: port } = await startHelper("own-table");
  assertServes(pid, port, "listen");
  const { kcmp } = ARCHITECTURES[process.arch].syscalls;
  interceptCalls((symbol, args, call, fail) => symbol === "syscall" && args[0] === kcmp ? fail(EPERM) : call());
  assertServes(pid, port, "listen");
});

test("findOne gives a port's master, and does not search older processes", { needs }, async () => {
  const older = await startShell();
  const { pid, report: port } = await startHelper("workers");
  assert.equal(found({ port, protocol: "tcp" }).length, 3);
  const opened = [];
  interceptCalls((symbol, args, call) => (symbol === "openat" && opened.push(textOf(args[1])), call()));
  assert.equal(findOne({ port, protocol: "tcp" }).pid, pid);
  assert.deepEqual([pid, older.pid].map((each) => opened.includes(`/proc/${each}/fd`)), [true, false]);
});

test("findOne tries the youngest first after pids have wrapped", { needs: namespaces }, async () => {
  assert.deepEqual(await executeForJson(inNamespace(fixture("selecting", "wrapped"))), [true, true]);
});

test("a hidden owner is blamed on privilege or on a pid namespace, as is true", { needs: namespaces }, async () => {
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  const ask = fixture("selecting", "hidden", port);
  assert.deepEqual(await executeForJson(ask), [[pid], []]);
  assert.deepEqual(await executeForJson(inNamespace(ask)), [[null], ["namespace"]]);
  const [owners, causes] = await executeForJson([...ask, "4242"]);
  assert.deepEqual([owners, causes[0]], [[null], "denied"]);
});

test("one process's failure costs only its own field", async () => {
  const mark = marker();
  const [odd, other] = await Promise.all([0, 1].map(() => startShell(":", { cwd: "/usr", args: [mark] })));
  let broken;
  interceptCalls((symbol, args, call, fail) =>
    /^(open|readlink)at$/.test(symbol) && new RegExp(`\\b${odd.pid}/${broken}$`).test(textOf(args[1]))
      ? fail(EIO)
      : call()
  );
  const rowOf = ({ pid }) => list({ fields: ["name", "cwd"] }).find((row) => row.pid === pid);
  for (const [file, name] of [["cwd", "sh"], ["stat", null]]) {
    broken = file;
    assert.deepEqual([rowOf(odd), rowOf(other).cwd], [{ pid: odd.pid, name, cwd: null }, "/usr"]);
    assert.deepEqual(found({ cwd: "/usr", cmdline: mark }), [other.pid]);
  }
  broken = "fd";
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  assert.deepEqual(sockets({ port, protocol: "tcp" }).map((socket) => socket.pid), [pid]);
});

test("cgroup is one of the process's groups, and is given only when asked for", async () => {
  const { pid } = await startShell();
  assert.ok(readFileSync(`/proc/${pid}/cgroup`, "utf8").includes(`:${inspect(pid, { fields: ["cgroup"] }).cgroup}\n`));
  assert.ok(!("cgroup" in inspect(pid)) && !("container" in inspect(pid)));
});

test("container matches a whole or short id, in a stand-in for the process's cgroup file", async () => {
  const { pid } = await startShell();
  const [id, file] = ["0123456789abcdef".repeat(4), join(scratch(), "cgroup")];
  writeFileSync(file, `0::/system.slice/docker-${id}.scope\n`);
  interceptCalls((symbol, args, call) =>
    symbol === "openat" && textOf(args[1]) === `${pid}/cgroup`
      ? call(args[0], new TextEncoder().encode(`${file}\0`), args[2])
      : call()
  );
  const typed = [id, id.slice(0, 12), id.slice(1)];
  assert.deepEqual(typed.map((container) => found({ container })), [[pid], [pid], []]);
  assert.throws(() => found({ container: id.slice(0, 11) }), /at least the first 12 digits/);
});
