import "../support/system.ts";
import assert from "node:assert/strict";
import { linkSync } from "node:fs";
import process from "node:process";
import { files, find, findOne } from "../../mod.ts";
import { folderWith, hasFiles, startOpener } from "../support/files.ts";
import { ABSENT_PID, processError } from "../support/targets.ts";
import { test } from "../support/test.ts";

const holding = (file) => find({ ppid: process.pid, file }, { fields: [] }).map(({ pid }) => pid);

test("files are listed in order, and their holder is found by any name", { only: hasFiles }, async () => {
  const at = folderWith("data/read é", "data/written", "data/both", "data/closed", "dat/", "data2/", "work/deep/");
  linkSync(at("data/both"), at("link"));
  const modes = { "data/read é": ["r", "r"], "data/written": ["a", "w"], "data/both": ["r+", "rw"] };
  const words = Object.entries(modes).map(([name, [flags]]) => `${flags}:${at(name)}`);
  const { pid } = await startOpener(words, { cwd: at("work/deep") });

  const open = files(pid);
  assert.deepEqual(open.map(({ fd }) => fd), [...new Set(open.map(({ fd }) => fd))].sort((a, b) => a - b));
  for (const [name, [, mode]] of Object.entries(modes)) {
    const { fd, ...rest } = open.find(({ path }) => path === at(name)) ?? assert.fail(name);
    assert.deepEqual([typeof fd, rest], ["number", { type: "file", path: at(name), mode, deleted: false }]);
  }
  for (const name of ["data/written", "link", "data", "work"]) assert.deepEqual(holding(at(name)), [pid], name);
  for (const name of ["data/closed", "dat", "data2", "none"]) assert.deepEqual(holding(at(name)), [], name);
  assert.equal(findOne({ file: at("link"), ppid: process.pid }).pid, pid);
  assert.ok(holding(process.execPath).includes(pid), "it runs that file");
  assert.throws(() => files(ABSENT_PID), processError("ESRCH", ABSENT_PID));
});

test("a file must be a path, and a pid a pid", () => {
  for (const file of ["", undefined, 3, "a\0b"]) assert.throws(() => find({ file }), TypeError);
  assert.throws(() => files("1"), TypeError);
});

test("where open files cannot be listed, both calls say so", { only: !hasFiles }, () => {
  assert.throws(() => files(process.pid), processError("ENOTSUP"));
  assert.throws(() => find({ file: "/" }), processError("ENOTSUP"));
});
