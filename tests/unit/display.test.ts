import assert from "node:assert/strict";
import fc from "fast-check";
import { arrange } from "../../cli/branches.ts";
import { formatAge, formatCpuTime, formatSize } from "../../cli/columns.ts";
import { nestedJson } from "../../cli/commands/tree.ts";
import { formatTable } from "../../cli/table.ts";
import { escape, toJson, truncate, widthOf } from "../../cli/text.ts";
import { check } from "../support/properties.ts";
import { defer, test } from "../support/test.ts";

const anyText = fc.string({ unit: fc.constantFrom(..."a 世é\x1b\n\x7f\x9b\u202e😀", "e\u0301", "👩‍💻") });

test("no control code survives escaping, and JSON stays exact", () => {
  check(anyText, (text) => {
    assert.doesNotMatch(escape(text) + toJson(text), /[\p{Cc}\u202e]/u);
    assert.equal(JSON.parse(toJson(text)), text);
  });
});

test("widths count columns, and a cut never exceeds its limit", () => {
  assert.deepEqual(["abc", "世界", "e\u0301", "👩‍💻", "ｱ", "├─"].map((text) => widthOf(text)), [3, 4, 1, 2, 1, 2]);
  assert.deepEqual([truncate("世界です", 6), truncate("世界です", 8), truncate("abcd", 3)], [
    "世界…",
    "世界です",
    "ab…",
  ]);
  check(anyText, fc.nat(12), (text, limit) => assert.ok(widthOf(truncate(escape(text), limit)) <= limit));
});

test("a table fits any width, and never cuts a number", () => {
  const columns = [
    { title: "N", cell: () => "12345", isNumber: true },
    ...[0, 1].map((index) => ({ title: "TEXT", cell: (row) => row[index] })),
  ];
  check(fc.array(fc.tuple(anyText, anyText)), fc.integer({ min: 5, max: 60 }), (rows, width) => {
    const lines = formatTable(columns, rows, { width, isPlain: true });
    assert.ok(
      lines.every((line) => widthOf(line) <= width) && lines.slice(1).every((line) => line.startsWith("12345")),
    );
  });
});

test("long text is measured whole, though it is segmented in short pieces", () => {
  const { segment } = Intl.Segmenter.prototype;
  defer(() => Intl.Segmenter.prototype.segment = segment);
  Intl.Segmenter.prototype.segment = function (text) {
    // On Node 20, each grapheme costs as much as the whole text.
    assert.ok(text.length < 1000);
    return segment.call(this, text);
  };
  check(anyText.map(escape), (text) => assert.equal(widthOf(` ${text}`.repeat(100)), 100 * widthOf(` ${text}`)));
  assert.equal(widthOf(`世${"\u0301".repeat(2000)}`), 2);
});

test("in a pipe, one long cell is whole and does not widen the other rows", () => {
  const columns = [0, 1].map((index) => ({ title: "T", cell: (row) => row[index] }));
  const long = `世${"x".repeat(200_000)}`;
  const lines = formatTable(columns, [["ab", "c"], [long, "d"]], { width: Infinity, isPlain: true });
  assert.ok(lines.join("\n") === `T   T\nab  c\n${long}  d`);
});

test("sizes and times read well", () => {
  assert.deepEqual([0, 4096, 1023 * 1024, 1.5 * 2 ** 20, 250 * 2 ** 30].map(formatSize), [
    "0",
    "4K",
    "1.0M",
    "1.5M",
    "250G",
  ]);
  assert.deepEqual([0, 61_230, 3_725_000].map(formatCpuTime), ["0:00.00", "1:01.23", "1:02:05"]);
  assert.deepEqual([999, 61_000, 3_725_000, 2e8].map(formatAge), ["0s", "1m 1s", "1h 2m", "2d 7h"]);
});

test("a tree shows every process once, whatever the parents say", () => {
  check(fc.array(fc.nat(12), { maxLength: 10 }), (parents) => {
    const branches = arrange(parents.map((ppid, pid) => ({ pid, ppid })));
    const flatten = (nodes) => nodes.flatMap(({ pid, children }) => [pid, ...flatten(children)]);
    const pids = flatten(JSON.parse(nestedJson(branches)));
    assert.deepEqual(pids, branches.map(({ row }) => row.pid));
    assert.deepEqual(pids.toSorted((a, b) => a - b), [...parents.keys()]);
  });
});

test("a tree 20,000 deep overflows no stack", () => {
  const branches = arrange(Array.from({ length: 20_000 }, (_, ppid) => ({ pid: ppid + 1, ppid })), 80);
  assert.ok(branches.every(({ lines }) => lines.length < 90));
  assert.ok(nestedJson(branches).endsWith(`"ppid":19999,"children":[${"]}".repeat(20_000)}]`));
});
