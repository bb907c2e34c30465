import assert from "node:assert/strict";
import fc from "fast-check";
import { decode, decodeBlock, encode, joinBlock, splitBlock } from "../../ffi/strings.ts";
import { completeName } from "../../platforms/names.ts";
import { parseEnvironment } from "../../process/read/fields.ts";
import { OutputBuffer } from "../../process/spawn/output.ts";
import { bytesNear, check, cText } from "../support/properties.ts";
import { test } from "../support/test.ts";

const anyBlock = bytesNear("A=1\0\0é=世\0__proto__=x\0last");

test("a block gives back the strings that it was made of", () => {
  check(fc.array(cText), (strings) => assert.deepEqual(decodeBlock(joinBlock(strings.map(encode))), strings));
});

test("any block splits into the same entries as bytes and as text, without a copy", () => {
  check(anyBlock, (block) => {
    const entries = splitBlock(block);
    assert.ok(entries.every((entry) => entry.buffer === block.buffer && !entry.includes(0)));
    assert.deepEqual(entries.map(decode), decodeBlock(block));
  });
});

test("any block gives the first value of each name that is in it", () => {
  check(fc.oneof(anyBlock, fc.string({ unit: fc.constantFrom(..."ab==\0\0") }).map(encode)), (block) => {
    const matches = decodeBlock(block).map((entry) => /^([^][^=]*)=([^]*)$/.exec(entry)).filter(Boolean);
    const expected = new Map(matches.reverse().map(([, name, value]) => [name, value]));
    assert.deepEqual(new Map(Object.entries(parseEnvironment(block))), expected);
  });
});

test("a name is only ever completed, whatever the executable and arguments are", () => {
  check(anyBlock, anyBlock, (exe, cmdline) => {
    assert.ok(completeName(encode("A=1"), 3, { exe: () => exe, cmdline: () => cmdline }).startsWith("A=1"));
  });
});

test("an output buffer holds the newest whole characters, however the bytes arrive", () => {
  check(
    fc.string({ unit: "binary", maxLength: 2000, size: "max" }),
    fc.nat(3000),
    fc.integer({ min: 1, max: 900 }),
    (text, limit, step) => {
      const bytes = encode(text);
      const buffer = new OutputBuffer(limit);
      for (let start = 0; start < bytes.length; start += step) buffer.append(bytes.subarray(start, start + step));
      const kept = buffer.text(true);
      assert.ok(text.endsWith(kept));
      assert.equal(buffer.dropped, Math.max(0, bytes.length - limit));
      assert.ok(encode(kept).length <= limit && encode(kept).length >= Math.min(limit, bytes.length) - 3);
    },
  );
});
