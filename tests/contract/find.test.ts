import { isUnix, isWindows, ownUser } from "../support/system.ts";
import assert from "node:assert/strict";
import { mkdirSync, symlinkSync } from "node:fs";
import { basename, dirname, join, parse, relative, sep } from "node:path";
import process from "node:process";
import { find, findOne } from "../../mod.ts";
import { runtimePath, start, startNamed, startShell, startZombie } from "../support/targets.ts";
import { marker, scratch, test } from "../support/test.ts";

const found = (query) => find(query, { fields: [] }).map((row) => row.pid);

test("name matches a whole long name, or a pattern", async () => {
  const name = `a-program-with-a-very-long-name-${marker()}`;
  const { pid } = await startNamed(name);
  assert.deepEqual(found({ name }), [pid]);
  assert.deepEqual(found({ name: name.slice(0, -1) }), []);
  assert.deepEqual(found({ name: new RegExp(`${name.slice(5)}$`) }), [pid]);
  assert.deepEqual(found({ name: name.toUpperCase() }), isWindows ? [pid] : []);
});

test("name finds a program that has renamed itself, and a global pattern skips nothing", async () => {
  const mark = marker();
  const targets = [await start("idle", { args: [mark] }), await start("idle", { args: [mark] })];
  const expected = targets.map((target) => target.pid).sort((a, b) => a - b);
  assert.deepEqual(found({ name: basename(runtimePath), cmdline: mark }), expected);
  assert.deepEqual(found({ cmdline: new RegExp(mark, "g") }), expected);
  assert.deepEqual(found({ name: /^target\.[jt]s$/, cmdline: mark }), expected);
  assert.deepEqual(found({ name: mark }), []);
});

test("exe matches a base name, a path or a directory, as people type them", async () => {
  const { pid, path, name } = await startNamed(marker());
  const folder = dirname(path);
  const typed = [name, path, folder, folder + sep, relative(process.cwd(), path), `${folder}/../${basename(folder)}/`];
  if (isWindows) typed.push(path.toUpperCase(), path.replaceAll("\\", "/"));
  for (const exe of typed) assert.deepEqual(found({ exe }), [pid], exe);
  for (const exe of [`${name}x`, folder.slice(0, -1), join(folder, "other")]) assert.deepEqual(found({ exe }), [], exe);
  assert.ok(!found({ exe: dirname(folder) }).includes(pid));
});

test("cwd matches one directory, as people type it", async () => {
  const folder = scratch();
  const inner = join(folder, "inner");
  mkdirSync(inner);
  const { pid } = await start("idle", { cwd: inner });
  const typed = [inner, inner + sep, relative(process.cwd(), inner), `${inner}/../inner/.`];
  if (isWindows) typed.push(inner.toLowerCase(), inner.replaceAll("\\", "/"));
  if (isUnix) symlinkSync(inner, join(folder, "link"));
  if (isUnix) typed.push(join(folder, "link"));
  for (const cwd of typed) assert.deepEqual(found({ cwd }), [pid], cwd);
  assert.deepEqual(found({ cwd: folder }), []);
  for (const under of [...typed, folder]) assert.deepEqual(found({ under }), [pid], under);
  for (const under of [inner.slice(0, -1), join(inner, "deeper")]) assert.deepEqual(found({ under }), [], under);
  assert.ok(found({ under: parse(inner).root }).includes(pid));
});

test("cmdline and env match, and all keys must hold", async () => {
  const mark = marker();
  const { pid, argv } = await start("idle", { args: [mark, "two words"], env: { [mark]: "value" } });
  assert.deepEqual(find({ cmdline: `${mark} two words` }).map((row) => [row.pid, row.cmdline]), [[pid, argv]]);
  assert.deepEqual(found({ env: { [mark]: true } }), [pid]);
  assert.deepEqual(found({ env: { [mark]: "value" }, ppid: process.pid, user: ownUser() }), [pid]);
  for (const other of [{ env: { [mark]: "other" } }, { ppid: pid }, { user: mark }, { tty: mark }, { name: mark }]) {
    assert.deepEqual(found({ cmdline: mark, ...other }), [], JSON.stringify(other));
  }
});

test("ids match", { only: isUnix }, async () => {
  const { pid } = await startShell(":", { detached: true });
  const uid = process.getuid();
  assert.deepEqual(found({ pgid: pid }), [pid]);
  assert.deepEqual(found({ sid: pid, uid, ruid: uid }), [pid]);
  assert.deepEqual(found({ sid: pid, uid: uid + 1 }), []);
  assert.deepEqual(found({ sid: pid, ruid: uid + 1 }), []);
});

test("state matches", { only: isUnix }, async () => {
  const { pid, parent } = await startZombie();
  assert.deepEqual(found({ ppid: parent, state: "zombie" }), [pid]);
  assert.deepEqual(found({ ppid: parent, state: "sleeping" }), []);
});

test("findOne gives the top of the youngest match's line", async () => {
  const env = { [marker()]: "1" };
  assert.equal(findOne({ env }), undefined);
  await start("idle", { env });
  const { pid, argv, report } = await start("parent", { args: ["idle"], env });
  assert.deepEqual(findOne({ env }, { fields: ["cmdline"] }), { pid, cmdline: argv });
  assert.deepEqual(findOne({ env, ppid: pid }), find({ env }).find((row) => row.pid === report.child));
});

test("a query that could select everything by mistake is refused", () => {
  const queries = [{}, { nmae: "x" }, { name: "x", pid: 1 }, { name: undefined }, { name: "" }, { cmdline: "" }];
  queries.push({ env: {} }, { env: { A: false } }, { uid: "0" }, { port: "80" }, { name: 1 }, null, "node", []);
  queries.push({ port: [] }, { port: [80, "81"] }, { port: new Array(1) }, { port: 80, protocol: undefined });
  queries.push({ protocol: "TCP" }, { state: "listen" }, { under: "" }, { container: "" });
  for (const query of queries) {
    for (const search of [find, findOne]) assert.throws(() => search(query), TypeError, JSON.stringify(query));
  }
  assert.throws(() => find({ nmae: "x" }), /unknown key "nmae"/);
  assert.throws(() => find({ port: 65536 }), RangeError);
});
