import { isRoot } from "../../support/system.ts";
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { rmSync, symlinkSync } from "node:fs";
import process from "node:process";
import { files, find } from "../../../mod.ts";
import { folderWith, holders } from "../../support/files.ts";
import { processError, startZombie } from "../../support/targets.ts";
import { test } from "../../support/test.ts";
import { asNobody, onLinux, withStandIn } from "../support.ts";

const holding = (file) => find({ ppid: process.pid, file }, { fields: [] }).map(({ pid }) => pid);

test("descriptors agree with Linux's, and mappings and deleted files are held", async () => {
  const at = folderWith("gone", "kept (deleted)", "lib/mapped", "lib2/");
  spawnSync("mkfifo", [at("fifo")]);
  symlinkSync("lib", at("link"));
  const opens = ["gone", "kept (deleted)", "fifo", ""].map((name) => `r:${at(name)}`);
  const { pid } = await holders()(...opens, "w:/dev/null", "pipe", "socket", `map:${at("lib/mapped")}`);
  rmSync(at("gone"));
  assert.deepEqual(files(pid), onLinux(() => files(pid)));
  for (const name of ["gone", "fifo", "link", "link/mapped"]) assert.deepEqual(holding(at(name)), [pid], name);
  for (const name of ["kept", "lib2"]) assert.deepEqual(holding(at(name)), [], name);
  assert.throws(() => holding(at("typo/..")), processError("ENOENT"));
  assert.deepEqual(files((await startZombie()).pid), []);
});

test("a descriptor that only watches holds nothing, and one that was revoked hides no other", async () => {
  const at = folderWith("first", "second");
  const { pid, report } = await holders()(`r:${at("first")}`, `r:${at("second")}`, "event");
  const [first] = report;
  const opened = () =>
    files(pid).filter(({ fd }) => report.includes(fd)).map(({ type, path, mode }) => [type, path, mode]);
  const others = [["file", at("second"), "r"], ["other", null, null]];
  withStandIn("watching fd", first, () => {
    assert.deepEqual([opened(), holding(at("first"))], [[["file", at("first"), null], ...others], []]);
  });
  withStandIn("revoked fd", first, () => {
    assert.deepEqual([opened(), holding(at("second"))], [[["other", null, null], ...others], [pid]]);
  });
});

test("another user's files are denied, and match nothing", { needs: { root: isRoot } }, async () => {
  const { pid } = await holders()("r:/dev/null");
  asNobody(() => {
    assert.throws(() => files(pid), processError("EACCES", pid));
    assert.deepEqual(holding("/dev/null"), []);
  });
});
