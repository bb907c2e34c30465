// Open files and their holders, against what the holders were told to do, and against lsof and psutil.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { linkSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { viewOf } from "../../ffi/struct.ts";
import { files, find, sockets } from "../../mod.ts";
import { ARCHITECTURES, statx } from "../../platforms/linux/abi.ts";
import { cli, cliPids } from "../support/cli.ts";
import { folderWith, holders, pidsOf } from "../support/files.ts";
import { compiler, interceptCalls, openDescriptors } from "../support/linux.ts";
import { build, hasPsutil, PYTHON } from "../support/programs.ts";
import { hasProgram, isRunning, processError, ps, startShell, startZombie } from "../support/targets.ts";
import { defer, eventually, linuxTest as test } from "../support/test.ts";

const needs = compiler;
const holding = (file) => find({ file }, { fields: [] }).map(({ pid }) => pid);
const opened = ({ pid, report }) => report.map((number) => files(pid).find(({ fd }) => fd === number));
const output = (program, ...args) => spawnSync(program, args, { encoding: "utf8" }).stdout;
const STATX = ARCHITECTURES[process.arch].syscalls.statx;
const peers = { lsof: hasProgram("lsof"), psutil: hasPsutil() };

test("each kind of descriptor has its type, path and mode", { needs }, async () => {
  const at = folderWith("é\nb");
  spawnSync("mkfifo", [at("fifo")]);
  const expected = [
    [`r:${at("é\nb")}`, "file", at("é\nb"), "r"],
    [`w:${at("é\nb")}`, "file", at("é\nb"), "w"],
    [`name:${at("é\nb")}`, "file", at("é\nb"), null],
    [`r:${at()}`, "directory", at(), "r"],
    [`r:${at("fifo")}`, "pipe", at("fifo"), "r"],
    ["rw:/dev/null", "device", "/dev/null", "rw"],
    ["pipe", "pipe", null, "w"],
    ["socket", "socket", null, "rw"],
    ["event", "other", null, "rw"],
    ["memory", "file", null, "rw"],
  ];
  const holder = await holders()(...expected.map(([hold]) => hold));
  assert.deepEqual(
    opened(holder),
    expected.map(([, type, path, mode], index) => ({ fd: holder.report[index], type, path, mode, deleted: false })),
  );
  assert.deepEqual(holding(at("fifo")), [holder.pid], "a pipe with no writer would block whoever opened it");
});

test("a zombie has no files and no sockets, for an ordinary user too", async () => {
  const { pid } = await startZombie();
  assert.deepEqual([files(pid), sockets({ pid })], [[], []]);
});

test("a deleted file is marked, and a name that ends like the marker is not", { needs }, async () => {
  const names = ["gone", "kept (deleted)", "gone too (deleted)", "linked", "twin"];
  const at = folderWith(...names, "twin (deleted)");
  const holder = await holders()(...names.map((name) => `r:${at(name)}`));
  for (const name of ["linked", "twin"]) linkSync(at(name), at(`other ${name}`));
  for (const name of names) if (!name.startsWith("kept")) rmSync(at(name));
  assert.deepEqual(
    opened(holder).map(({ path, deleted }) => [path, deleted]),
    names.map((name) => [at(name), !name.startsWith("kept")]),
  );
  assert.deepEqual(["gone", "other linked", "kept", "never"].map((name) => holding(at(name)).length), [1, 1, 0, 0]);
  writeFileSync(at("gone"), "");
  assert.deepEqual(holding(at("gone")), [], "a new file of that name is another file");
});

test("a file is held in any way and under any name, as lsof and psutil agree", {
  needs: { ...needs, ...peers },
}, async () => {
  const at = folderWith("a/file", "a/other", "b/");
  linkSync(at("a/file"), at("b/hard"));
  symlinkSync("../a/file", at("b/soft"));
  symlinkSync(at("a"), at("b/folder"));
  const hold = holders([], build("files_holder", { folder: at("b") }));
  const all = [await hold(`r:${at("a/file")}`), await hold(`rw:${at("b/hard")}`), await hold(`map:${at("b/soft")}`)];
  const bystander = await hold(`r:${at("a/other")}`, `cd:${at("a")}`);
  for (const name of ["a/file", "b/hard", "b/soft", "b/folder/../a/./file"]) {
    assert.deepEqual(holding(at(name)), pidsOf(...all), name);
  }
  assert.deepEqual(holding(hold.program), pidsOf(...all, bystander));
  assert.deepEqual(output("lsof", "-t", at("a/file")).trim().split("\n").map(Number), pidsOf(...all));

  const { pid } = all[1];
  const regular = files(pid).filter(({ type }) => type === "file");
  const code = `import json, psutil; print(json.dumps([[f.fd, f.path] for f in psutil.Process(${pid}).open_files()]))`;
  assert.deepEqual(regular.map(({ fd, path }) => [fd, path]), JSON.parse(output(PYTHON, "-c", code)));
  const listed = [...output("lsof", "-p", pid, "-Ffa").matchAll(/^f(\d+)\na(.)/gm)];
  assert.deepEqual(
    files(pid).map(({ fd, mode }) => [fd, mode]),
    listed.map(([, fd, a]) => [+fd, a.replace("u", "rw")]),
  );

  renameSync(at("a/file"), at("moved"));
  assert.deepEqual([holding(at("moved")), holding(at("a/file"))], [pidsOf(...all), []]);
});

test("a directory covers all below it, and no neighbour", { needs }, async () => {
  const at = folderWith("lib/deep/file", "lib/new\nline", "lib2/file", "lib (deleted)/file", "store");
  linkSync(at("store"), at("lib/linked"));
  symlinkSync(at("lib2"), at("lib/outside"));
  const hold = holders();
  const inside = [
    await hold(`r:${at("lib/deep/file")}`),
    await hold(`map:${at("lib/new\nline")}`),
    await hold(`r:${at("lib")}`),
    await hold(`cd:${at("lib/deep")}`),
    await holders([], build("files_holder", { folder: at("lib") }))(),
  ];
  await hold(`r:${at("lib/outside/file")}`, `map:${at("lib2/file")}`, `cd:${at("lib (deleted)")}`, `r:${at()}`);
  await hold(`r:${at("store")}`, `map:${at("lib (deleted)/file")}`);
  for (const name of ["lib", "lib/", "lib/deep/.."]) assert.deepEqual(holding(at(name)), pidsOf(...inside), name);
  assert.deepEqual(holding(at("li")), []);
  rmSync(at("lib"), { recursive: true });
  assert.deepEqual(holding(at("lib")), pidsOf(...inside), "what has been deleted is still held");
});

test("names that are not text are told apart", async () => {
  const at = folderWith("\ufffd/");
  await startShell(`cd "${at()}"; mkdir "$(printf '\\376')"; cd "$(printf '\\376')"`);
  const { pid } = await startShell(`cd "${at()}"; d=$(printf '\\377'); mkdir "$d"; ln -s "$d" link; cd "$d"`);
  const answers = [holding(at("link")), holding(at("\ufffd"))];
  spawnSync("find", [at(), "-mindepth", "1", "-delete"]);
  assert.deepEqual(answers, [[pid], []]);
});

test("a process whose main thread has exited still holds its files", { needs }, async () => {
  const at = folderWith("open", "mapped", "folder/");
  const holder = await holders()("thread", `r:${at("open")}`, `map:${at("mapped")}`, `cd:${at("folder")}`);
  await eventually(() => ps(holder.pid, "s").startsWith("Z"));
  assert.equal(opened(holder)[0].path, at("open"));
  for (const name of ["open", "mapped", "folder"]) assert.deepEqual(holding(at(name)), [holder.pid], name);
});

test("a path in doubt is an error, and no descriptor is left open", () => {
  const at = folderWith("file");
  symlinkSync("loop", at("loop"));
  mkdirSync(at("folder"));
  const before = openDescriptors();
  assert.throws(() => holding(at("loop")), processError("ELOOP"));
  assert.throws(() => holding(at("file/below")), processError("ENOTDIR"));
  assert.throws(() => holding(at("typo/..")), { ...processError("ENOENT"), message: /typo/ });
  assert.deepEqual([holding(at("folder")), holding(at("file"))], [[], []]);
  files(process.pid);
  assert.equal(openDescriptors(), before);
});

test("a file system that caches nothing, such as 9p, is never asked", { needs }, async () => {
  const folder = mkdtempSync("/dev/shm/pidscope-");
  defer(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/file`, "");
  const holder = await holders()(`r:${folder}/file`, `r:${folder}`);
  const inodes = [folder, `${folder}/file`].map((path) => statSync(path, { bigint: true }).ino);
  const asked = [];
  interceptCalls((symbol, args, call) => {
    const result = call();
    if (symbol === "read" && result > 0) {
      const text = Buffer.from(args[1].buffer, args[1].byteOffset, result);
      text.write(text.toString("latin1").replace(/( \/dev\/shm .* - )tmpfs/g, "$1pvfs2"), "latin1");
    }
    const isStatus = symbol === "syscall" && args[0] === STATX && result === 0;
    // Devices that are only memory have the major number 0, and here a minor one below 256.
    if (isStatus && statx.fields.stx_dev_minor.get(viewOf(args[5])) === statSync(folder).dev) {
      asked.push(statx.fields.stx_ino.get(viewOf(args[5])));
    }
    return result;
  });
  assert.deepEqual(opened(holder).map(({ type, path }) => [type, path]), [["file", `${folder}/file`], [
    "directory",
    folder,
  ]]);
  for (const path of [folder, `${folder}/file`]) assert.deepEqual(holding(path), [holder.pid]);
  assert.deepEqual(holding(holder.argv[0]), [holder.pid]);
  assert.deepEqual(asked.filter((inode) => inodes.includes(inode)), []);
});

test("a kernel without statx is named as the cause", () => {
  interceptCalls((symbol, args, call, fail) => symbol === "syscall" && args[0] === STATX ? fail(38) : call());
  assert.throws(() => holding("/"), { ...processError("ENOTSUP"), message: /statx/ });
});

test("kill --file ends the holders, and no other", { needs }, async () => {
  const at = folderWith("node_modules/a.node", "node_modules.old/a.node");
  const hold = holders();
  const holder = await hold(`map:${at("node_modules/a.node")}`);
  const bystander = await hold(`map:${at("node_modules.old/a.node")}`, `cd:${at()}`);
  assert.deepEqual(await cliPids("kill", "--dry-run", "--file", at("node_modules")), [holder.pid]);
  assert.equal((await cli("kill", "--file", at("node_modules"))).code, 0);
  assert.equal((await holder.exited).signal, "SIGTERM");
  assert.ok(isRunning(bystander.pid));
});
