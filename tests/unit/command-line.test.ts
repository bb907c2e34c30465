import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import fc from "fast-check";
import { Arguments, UsageError } from "../../cli/command.ts";
import { keysIn } from "../../cli/keys.ts";
import { nearest } from "../../cli/suggest.ts";
import { parsePorts } from "../../cli/values.ts";
import { check } from "../support/properties.ts";
import { test } from "../support/test.ts";

test("words are read as util.parseArgs reads them", () => {
  const options = { all: { short: "a" }, by: { short: "b", value: "X", repeats: true } };
  const theirs = { all: { short: "a", type: "boolean" }, by: { short: "b", type: "string", multiple: true } };
  const words = fc.constantFrom(
    "-a",
    "--all",
    "-b",
    "-ab",
    "-bx",
    "-ab=x",
    "--by",
    "--by=",
    "--by=--x",
    "--",
    "-",
    "",
    "x",
  );
  check(fc.array(words, { maxLength: 5 }), (args) => {
    let expected;
    try {
      expected = parseArgs({ args, options: theirs, allowPositionals: true });
    } catch {
      // It also refuses a value that starts with a dash, as in --sort -rss.
      return;
    }
    const read = new Arguments({ options, mostOperands: Infinity }, args);
    assert.deepEqual(
      [read.operands, read.has("all"), read.all("by")],
      [expected.positionals, expected.values.all ?? false, expected.values.by ?? []],
    );
  });
});

test("ports are lists and ranges", () => {
  assert.deepEqual(parsePorts(":3000-3002,80,3001", "x"), [3000, 3001, 3002, 80]);
  for (const text of ["", ":", "1,", "1-", "-1", "3-2", "0-1", "1-65536", "1-2-3", "http"]) {
    assert.throws(() => parsePorts(text, "x"), UsageError, text);
  }
});

test("the nearest word is suggested, unless none is near", () => {
  const known = ["list", "kill", "find", "top", "ports", "suspend", "completion"];
  assert.deepEqual(
    ["lsit", "kil", "KILL", "port", "supsned", "compl", "x", "node", ""].map((word) => nearest(word, known)),
    ["list", "kill", "kill", "ports", "suspend", "completion", undefined, undefined, undefined],
  );
});

test("no part of a key's sequence is taken for a letter", () => {
  const keys = keysIn("\x1b[A\x1bOB\x1b[6~\x1b[1;5F\x1bOk世😀\r\x1b");
  assert.deepEqual(keys, ["up", "down", "page-down", "unknown", "unknown", "世", "😀", "enter", "escape"]);
});
