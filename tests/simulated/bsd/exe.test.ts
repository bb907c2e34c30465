// OpenBSD's program paths, which are guessed and then confirmed.

import "../../support/system.ts";
import assert from "node:assert/strict";
import { copyFileSync, realpathSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { exe } from "../../../mod.ts";
import { startNamed, startShell } from "../../support/targets.ts";
import { scratch, test } from "../../support/test.ts";
import { set } from "../support.ts";

async function program() {
  const { path } = await startNamed("tool");
  return { path, folder: dirname(path) };
}

async function exeWhen(path, options, setUp = ":") {
  return exe((await startShell(setUp, { shell: path, env: {}, cwd: "/", ...options })).pid);
}

test("a program is found from its name and PATH, past another file of that name", async () => {
  const { path, folder } = await program();
  const decoy = await program();
  for (const argv0 of ["tool", "-tool", "tool: serving /srv", "something else", ""]) {
    assert.equal(await exeWhen(path, { argv0, env: { PATH: `${decoy.folder}:${folder}` } }), path, argv0);
  }
});

test("a relative path is found from the directory, or from the one that it has left", async () => {
  const { path, folder } = await program();
  assert.equal(await exeWhen(path, { argv0: "./tool", cwd: folder }), path);
  assert.equal(await exeWhen(path, { argv0: "tool", cwd: folder, env: { PATH: ":/bin" } }), path);
  assert.equal(await exeWhen(path, { argv0: "./tool", cwd: folder, env: { PWD: folder } }, "cd /"), path);
  assert.equal(await exeWhen(path, { argv0: "renamed", env: { _: path } }), path);
});

test("a guess that is another file is never given", async () => {
  const { path } = await program();
  const decoy = await program();
  assert.equal(await exeWhen(path, { argv0: decoy.path }), null);

  const { pid } = await startShell(":", { shell: path, env: {} });
  assert.equal(exe(pid), path);
  renameSync(decoy.path, path);
  assert.equal(exe(pid), null);
});

test("another user's program is found in the usual directories", async () => {
  set("another user", 1);
  assert.equal(await exeWhen("/bin/sh", { argv0: "-sh" }), realpathSync("/bin/sh"));
});

test("a path that is not UTF-8 is exact", async () => {
  const folder = scratch();
  copyFileSync("/bin/sh", join(folder, "tool"));
  const setUp = `odd=$(printf 'a\\377'); mv tool "$odd"; exec "./$odd" -c 'echo 0; read -r line'`;
  const { pid } = await startShell(setUp, { cwd: folder });
  assert.deepEqual([...exe(pid, { raw: true })], [...new TextEncoder().encode(`${folder}/a`), 0xff]);
  // The runtimes cannot all remove such a name.
  await startShell("rm ./a*", { cwd: folder });
});
