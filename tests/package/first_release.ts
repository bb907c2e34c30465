// A program written against the first release, from its manual. Never change it: if it fails, a promise is broken.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import process from "node:process";
import * as pidscope from "pidscope";
import { openKvm } from "pidscope/kvm";
import { connect, serve } from "pidscope/pid2path";
import * as xproc from "pidscope/xproc";

const COMMAND = "node_modules/.bin/pidscope";
const MARK = `FIRST_RELEASE_${process.pid}`;
const SLEEP = ["/bin/sleep", "600"];
const FIELDS = `pid ppid name exe cwd cmdline state kernel uid gid ruid user pgid sid tty threads startTime cpuTime rss
  vms`.split(/\s+/);

const startSleep = () => pidscope.spawn(SLEEP.join(" "), { cwd: ".", env: { [MARK]: "yes" }, outputLimit: Infinity });
const pidsOf = (rows: readonly { pid: number | null }[]) => rows.map((row) => row.pid);
const text = (...args: (string | number)[]) => execFileSync(COMMAND, args.map(String), { encoding: "utf8" });
const json = (command: string, ...args: (string | number)[]) => JSON.parse(text(command, "--json", ...args));

function assertHas(value: object, keys: readonly string[]) {
  assert.deepEqual(keys.filter((key) => !(key in value)), []);
}

async function reading(pid: number) {
  assert.deepEqual([pidscope.exists(pid), pidscope.isAlive(pid), pidscope.ppid(pid)], [true, true, process.pid]);
  assert.deepEqual(pidscope.children(process.pid, { recursive: true }), [pid]);
  assert.equal(pidscope.ancestors(pid)[0], process.pid);
  assert.deepEqual([pidscope.name(pid), pidscope.exe(pid)], ["sleep", realpathSync(SLEEP[0])]);
  assert.deepEqual([pidscope.cwd(pid), pidscope.cmdline(pid)], [realpathSync("."), SLEEP]);
  assert.deepEqual([pidscope.environ(pid)[MARK], pidscope.getenv(pid, MARK)], ["yes", "yes"]);
  const raw: Uint8Array[] = pidscope.cmdline(pid, { raw: true });
  assert.equal(new TextDecoder().decode(raw[1]), "600");
  assertHas(pidscope.inspect(pid), FIELDS);

  const row: pidscope.ProcessInfo<"ppid" | "name" | "cmdline"> = {
    pid,
    ppid: process.pid,
    name: "sleep",
    cmdline: SLEEP,
  };
  assert.ok(pidscope.pids().includes(pid));
  assert.deepEqual(pidscope.list().find((each) => each.pid === pid), row);
  const scanned: number[] = [];
  for await (const each of pidscope.scan({ fields: ["rss"] })) scanned.push(each.pid);
  assert.ok(scanned.includes(pid));

  const { pgid, sid, uid, ruid, user } = pidscope.inspect(pid);
  const queries: pidscope.Query[] = [
    { name: "sleep", exe: "sleep", cwd: "." },
    { name: /^sle/, cmdline: "sleep 600", ppid: process.pid },
    { cmdline: /600$/, uid: uid!, ruid: ruid!, user: user! },
    ...pgid && sid ? [{ pgid, sid }] : [],
  ];
  for (const query of queries) assert.deepEqual(pidscope.find({ ...query, env: { [MARK]: true } }), [row]);
  assert.throws(() => pidscope.find({}), TypeError);

  using usage = pidscope.monitor({ pids: [pid] });
  assert.equal(usage.sample()[0].cpu, null);
  assertHas(usage.sample()[0], ["pid", "cpu", "cpuTime", "rss"]);
}

async function otherEntries(pid: number) {
  assert.deepEqual([xproc.cmdline_from_proc_id(pid), xproc.envvar_value_from_proc_id(pid, MARK)], [SLEEP, "yes"]);
  const kvm = openKvm();
  assert.deepEqual(kvm.getargv(kvm.getprocs("pid", pid)[0]), SLEEP);
  kvm.close();
  const server = serve({ socket: "first.dg" });
  const client = connect({ socket: server.socket, timeout: 60_000 });
  assert.equal(await client.lookup(pid), realpathSync(SLEEP[0]));
  client.close();
  server.close();
}

async function ports() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  const local = { pid: process.pid, protocol: "tcp", localAddress: "127.0.0.1", localPort: port };
  const socket = { ...local, remoteAddress: null, remotePort: null, state: "listen" };
  assert.deepEqual(pidscope.sockets({ port, protocol: "tcp" }), [socket]);
  assert.ok(pidsOf(pidscope.find({ port })).includes(process.pid));
  assert.deepEqual(json("ports", port, "--protocol", "tcp"), [{ ...socket, name: pidscope.name(process.pid) }]);
  server.close();
}

async function controlling() {
  const [signalled, held, tree, asked] = [startSleep(), startSleep(), startSleep(), startSleep()];
  pidscope.suspend(signalled.pid);
  assert.equal(pidscope.inspect(signalled.pid, { fields: ["state"] }).state, "stopped");
  pidscope.resume(signalled.pid);
  pidscope.kill(signalled.pid, "SIGHUP");
  await pidscope.waitForExit(signalled.pid, { signal: AbortSignal.timeout(60_000) });
  using handle = pidscope.open(held.pid);
  handle.kill(9);
  await handle.waitForExit();
  assert.deepEqual(pidscope.killTree(tree.pid), [tree.pid]);
  await pidscope.terminate(asked.pid, { timeout: 60_000, tree: true });
  assert.deepEqual(await Promise.all([signalled, held, tree, asked].map((each) => each.wait())), [129, 137, 143, 143]);
  const isGone = (error: unknown) =>
    error instanceof pidscope.ProcessError && error.code === "ESRCH" && error.pid === held.pid;
  assert.throws(() => handle.inspect(), isGone);

  const child = pidscope.spawn("tr a-z A-Z; echo ! >&2; exit 3");
  child.write("hello");
  child.closeStdin();
  await child.wait();
  assert.deepEqual([child.done, child.exitCode, child.output(), child.dropped], [true, 3, "HELLO!\n", 0]);
}

async function command() {
  using child = startSleep();
  const { pid } = child;
  assert.ok(pidsOf(json("list", "--fields", "name,rss", "--sort", "-rss")).includes(pid));
  assert.deepEqual(pidsOf(json("find", "sle.p", "--regex", "--cwd", ".", "--env", `${MARK}=yes`)), [pid]);
  assert.ok(pidsOf(json("tree", process.pid)[0].children).includes(pid));
  assert.equal(JSON.parse(text("tree", pid, "--ndjson")).depth, 0);
  assertHas(json("info", pid), FIELDS);
  assert.deepEqual([json("env", pid)[MARK], text("env", pid, MARK)], ["yes", "yes\n"]);
  assert.equal(text("path", pid), `${realpathSync(SLEEP[0])}\n`);
  assertHas(json("top", "--interval", "50ms", "--limit", 1, "--sort", "rss")[0], ["pid", "cpu", "user", "cmdline"]);

  const ran = json("exec", "--cwd", "/", "--env", "A=b", "--timeout", "1m", 'echo "$A" >&2; pwd');
  assert.deepEqual([typeof ran.pid, ran.exitCode, ran.output, ran.dropped], ["number", 0, "b\n/\n", 0]);
  const failures = [["exec", "sh", "-c", "exit 7"], ["wait", `${pid}`, "--timeout", "10"], ["find", MARK], ["kill"]];
  assert.deepEqual(failures.map((args) => spawnSync(COMMAND, args).status), [7, 1, 1, 2]);

  text("suspend", pid);
  text("resume", "--env", MARK, "--yes");
  assert.match(text("kill", "--env", MARK, "--dry-run"), /sleep/);
  text("kill", pid, "--signal", "INT", "--tree", "--timeout", "1m");
  assert.equal(await child.wait(), 130);
}

{
  using child = startSleep();
  await reading(child.pid);
  await otherEntries(child.pid);
  child.kill("SIGKILL");
  await child.wait();
}
await ports();
await controlling();
await command();
console.log("kept");
