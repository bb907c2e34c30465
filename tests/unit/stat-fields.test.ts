import assert from "node:assert/strict";
import { parsePss, parseTransfers, STAT, Stat } from "../../platforms/linux/parse.ts";
import { test } from "../support/test.ts";

const bytesOf = (text) => new TextEncoder().encode(text);

test("nice keeps its sign", () => {
  for (const nice of [-20, -1, 0, 19]) {
    const line = bytesOf(`7 (a) S 1 7 7 0 -1 0 0 0 0 0 1 2 3 4 20 ${nice} 1 0 99\n`);
    assert.equal(new Stat(line, line.length, 7).signedField(STAT.nice), nice);
  }
});

test("only the lines for the whole proportional size are summed", () => {
  const mapping =
    "1000-2000 r--p 0 08:01 5 /a\\012Pss: 9 kB\nRss:   8 kB\nPss:   4 kB\nPss_Dirty: 4 kB\nSwapPss: 2 kB\n";
  assert.equal(parsePss(bytesOf(mapping.repeat(3))), 12 * 1024);
});

test("a malformed io is an error", () => {
  assert.throws(() => parseTransfers(bytesOf("rchar: 1\nwchar: 2\n"), 7), { code: "EIO" });
});
