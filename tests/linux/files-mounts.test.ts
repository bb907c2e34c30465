// One file can have many paths, and one path can be many files. Every mount here is in a namespace of the test's own.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { find } from "../../mod.ts";
import { folderWith, holders, pidsOf } from "../support/files.ts";
import { compiler, namespaces } from "../support/linux.ts";
import { build } from "../support/programs.ts";
import { executeForJson, fixture, launch } from "../support/runtime.ts";
import { ps, startProgram } from "../support/targets.ts";
import { defer, eventually, linuxTest as test } from "../support/test.ts";

const needs = { ...compiler, ...namespaces };
const NOBODY = 65534;

/** A mount namespace, made from this one or from the one that `from` enters. `enter` runs a command in it. */
async function namespaceWith(at, setUp, from = []) {
  const script = `set -e; cd "${at()}"; ${setUp}; cd /; echo 0; read -r line`;
  const { pid } = await startProgram([...from, "unshare", "-m", "sh", "-c", script]);
  const enter = ["nsenter", "-m", "-t", String(pid)];
  const ask = (...words) =>
    executeForJson([...enter, ...fixture("files_asker", ...words.map(String))], {
      timeout: 60_000,
      killSignal: "SIGKILL",
    });
  return { pid, enter, ask };
}

test("a path in another namespace matches only where it is the same file", { needs }, async () => {
  const at = folderWith("app/file", "other/file", "volume/", "fresh/file");
  const { program } = holders();
  const box = await namespaceWith(
    at,
    "mount --bind app volume; mount --bind other app; mount -t tmpfs x fresh; echo >fresh/file",
  );
  const hold = holders(box.enter, program);
  const ways = (folder) => [`r:${at(folder)}/file`, `map:${at(folder)}/file`, `cd:${at(folder)}`];
  const [same, other, fresh] = await Promise.all(
    ["volume", "app", "fresh"].map((folder) => Promise.all(ways(folder).map((way) => hold(way)))),
  );
  const moved = await holders([], program)(`r:${at("app/file")}`, "unshare");
  const holding = (file) => find({ file }).map(({ pid }) => pid);
  assert.deepEqual(holding(at("app")), pidsOf(...same, moved));
  assert.deepEqual(holding(at("app/file")), pidsOf(same[0], same[1], moved));
  assert.deepEqual(holding(at("other")), pidsOf(...other));
  for (const name of ["fresh", "fresh/file", "volume"]) assert.deepEqual(holding(at(name)), [], name);
  assert.deepEqual(holding(`/proc/${box.pid}/root${at("fresh")}`), pidsOf(...fresh));
});

test("a mount point means its mount, and a directory covers the mounts in it", { needs }, async () => {
  const at = folderWith("shared/deep/file", "jail/bound/", "jail/my disk/", "volume/");
  const box = await namespaceWith(
    at,
    'mount --bind shared jail/bound; mount -t tmpfs x "jail/my disk"; echo >"jail/my disk/file"',
  );
  const container = await namespaceWith(at, 'mount --bind "jail/my disk" volume', box.enter);
  const hold = holders(box.enter);
  const direct = await hold(`r:${at("shared/deep/file")}`, `map:${at("shared/deep/file")}`);
  const bound = await hold(`r:${at("jail/bound/deep/file")}`);
  const copied = await hold("unshare", `cd:${at("jail/bound")}`);
  const onDisk = await hold(`map:${at("jail/my disk/file")}`);
  const contained = await holders(container.enter, hold.program)(`r:${at("volume/file")}`);
  const expected = {
    "jail/bound": pidsOf(bound, copied),
    "jail/bound/deep": pidsOf(direct, bound),
    "shared": pidsOf(direct, bound, copied),
    "jail/my disk": pidsOf(onDisk, contained),
    "jail": pidsOf(bound, copied, onDisk, contained),
  };
  assert.deepEqual(await box.ask(...Object.keys(expected).map(at)), Object.values(expected));
});

test("a chroot holds its root, and from inside it a path outside is another file", { needs }, async () => {
  const at = folderWith("data/file", "jail/proc/");
  const box = await namespaceWith(at, `mount --bind /proc jail/proc; mkdir -p "jail$PWD"; cp -r data "jail$PWD"`);
  const hold = holders(box.enter);
  await hold(`r:${at("data/file")}`, `map:${at("data/file")}`);
  const inside = await hold(`chroot:${at("jail")}`, `r:${at("data/file")}`);
  const rooted = await hold(`chroot:${at("jail")}`);
  assert.deepEqual(
    await box.ask(at("jail"), `chroot:${at("jail")}`, at("data"), at("data/file")),
    [pidsOf(inside, rooted), [inside.pid], [inside.pid]],
  );
});

test("a user finds its own mappings, on an overlay too, and is denied the rest", { needs }, async () => {
  const at = folderWith("lower/lib/file", "top/", "merged/", "plain/file", "hidden/file", "private/file");
  chmodSync(at(), 0o755);
  chmodSync(at("private"), 0o700);
  const box = await namespaceWith(at, "mount -t overlay x -o lowerdir=top:lower merged");
  const covered = await namespaceWith(at, "mount --bind plain hidden", box.enter);
  const program = build("files_holder", { folder: at() });
  const asNobody = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"];
  const merged = await holders([...box.enter, ...asNobody], program)(`map:${at("merged/lib/file")}`);
  const plain = await holders([...covered.enter, ...asNobody], program)(`map:${at("hidden/file")}`);
  const root = await holders(box.enter, program)(`r:${at("plain/file")}`);
  const names = ["merged/lib", "merged/lib/file", "plain", "plain/file", "hidden", "private/file"];
  assert.deepEqual(
    await box.ask(`user:${NOBODY}`, ...names.map(at), root.pid),
    [[merged.pid], [merged.pid], [plain.pid], [plain.pid], [], "EACCES", "EACCES"],
  );
});

const fuse = { FUSE: existsSync("/dev/fuse") && spawnSync("sh", ["-c", ": <>/dev/fuse"]).status === 0 };

test("a mount that hangs blocks nothing, and its holders are found", { needs: { ...needs, ...fuse } }, async () => {
  const at = folderWith("mount/", "local");
  const box = await namespaceWith(at, "ln -s mount/file link");
  const server = await startProgram([...box.enter, build("files_server"), at("mount")]);
  const hold = holders(box.enter);
  const reader = await hold(`r:${at("mount/file")}`, `r:${at("mount/odd (deleted)")}`, `r:${at("mount")}`);
  const mapper = await hold(`map:${at("mount/file")}`);
  const worker = await hold(`cd:${at("mount")}`, `r:${at("local")}`);
  // Its holders could not close their files while it hangs.
  defer(() => process.kill(server.pid, "SIGKILL"));
  process.kill(server.pid, "SIGSTOP");
  await eventually(() => ps(server.pid, "s").startsWith("T"));
  const stuck = launch([...box.enter, "stat", at("mount")]);
  await eventually(() => /^(request_wait_answer|.*fuse.*)$/.test(readFileSync(`/proc/${stuck.pid}/wchan`, "utf8")));

  const names = ["local", "mount", "mount/", "mount/file", "link", "mount/none", "mount/none/.."];
  const [open, ...found] = await box.ask(reader.pid, ...names.map(at));
  assert.deepEqual(
    open.filter(({ fd }) => reader.report.includes(fd)).map(({ type, path, deleted }) => [type, path, deleted]),
    [
      ["file", at("mount/file"), false],
      ["file", at("mount/odd (deleted)"), false],
      ["directory", at("mount"), false],
    ],
  );
  const [all, ofFile] = [pidsOf(reader, mapper, worker), pidsOf(reader, mapper)];
  assert.deepEqual(found, [[worker.pid], all, all, ofFile, ofFile, [], "ENOENT"]);
  assert.equal(stuck.child.exitCode, null, "the mount hung all the while");
});
