// Properties of the pure functions behind the BSDs and the kvm entry.

import assert from "node:assert/strict";
import fc from "fast-check";
import { encode, joinBlock } from "../../../ffi/strings.ts";
import { limitStrings, readString } from "../../../kvm/strings.ts";
import * as dragonfly from "../../../platforms/dragonfly/mod.ts";
import { followStrings } from "../../../platforms/dragonfly/strings.ts";
import { ProcessError } from "../../../platforms/error.ts";
import * as freebsd from "../../../platforms/freebsd/mod.ts";
import * as netbsd from "../../../platforms/netbsd/mod.ts";
import * as openbsd from "../../../platforms/openbsd/mod.ts";
import { test } from "../../support/test.ts";
import { check, cText, outcomeOf } from "../../support/properties.ts";

const bytesOfLength = (length) => fc.uint8Array({ minLength: length, maxLength: length });

test("any bytes of the right size give a row", () => {
  const parsers = [
    [freebsd.FREEBSD, (bytes) => freebsd.parseRow(bytes, true)],
    [netbsd.NETBSD, (bytes) => netbsd.parseRow(bytes, 4096)],
    [openbsd.OPENBSD, (bytes) => openbsd.parseRow(bytes, 1, 4096)],
    [dragonfly.DRAGONFLY, (bytes) => dragonfly.parseRow(bytes, true)],
  ];
  for (const [dialect, parse] of parsers) {
    check(bytesOfLength(dialect.libkvm.rowSize), (bytes) => {
      const row = parse(bytes);
      assert.match(row.state, /^(running|sleeping|waiting|stopped|zombie|idle)$/);
      assert.ok(!row.comm.includes(0) && Object.values(row).every((value) => value !== undefined && value === value));
    });
  }
});

test("any memory gives DragonFly's strings or a ProcessError", () => {
  // Mostly small words, so that the pointers often lead somewhere.
  const word = fc.oneof({ weight: 9, arbitrary: fc.bigInt(0n, 40n) }, fc.bigInt(0n, 2n ** 64n - 1n));
  let blocks = 0;
  check(
    fc.array(word, { minLength: 60, maxLength: 60 }),
    fc.constantFrom("arguments", "environment"),
    (words, which) => {
      const memory = new Uint8Array(BigUint64Array.from(words).buffer);
      const peek = (at) => {
        if (at >= memory.length) throw new ProcessError("EFAULT", "pread", 1);
        return memory.subarray(Number(at), Number(at) + 7);
      };
      const block = outcomeOf(() => followStrings(peek, 0n, which, 1));
      if (block === "EFAULT") return;
      assert.equal(block.at(-1) ?? 0, 0);
      blocks++;
    },
  );
  assert.ok(blocks > 0);
});

test("strings with no end are given up", () => {
  const endless = (_address, length) => new Uint8Array(length).fill(1);
  assert.throws(() => readString(endless, 0n), { code: "ERANGE" });
  const header = new Uint8Array(BigUint64Array.of(32n, 1n, 0n, 0n, 64n).buffer);
  const peek = (at) => at < 64n ? header.subarray(Number(at)) : endless(at, 4096);
  assert.throws(() => followStrings(peek, 0n, "arguments", 1), { code: "EFAULT" });
});

test("limited strings are a prefix that fits, and that no further character would", () => {
  check(fc.array(cText, { minLength: 1 }), fc.integer({ min: 1, max: 80 }), (strings, nchr) => {
    const whole = strings.join("\0");
    const kept = limitStrings(joinBlock(strings.map(encode)), nchr).join("\0");
    assert.ok(whole.startsWith(kept) && encode(kept).length < nchr);
    const [next] = whole.slice(kept.length);
    assert.ok(next === undefined || encode(kept + next).length >= nchr);
  });
});

test("a string is read whole through short reads, and never past its own page", () => {
  check(fc.nat(9000), fc.nat(5000), fc.integer({ min: 50, max: 2000 }), (start, length, most) => {
    const memory = new Uint8Array(Math.ceil((start + length + 1) / 4096) * 4096).fill(0x61, start, start + length);
    const read = (address, count) => {
      assert.ok(Number(address) + count <= memory.length);
      return memory.subarray(Number(address), Number(address) + Math.min(count, most));
    };
    assert.equal(readString(read, BigInt(start)), "a".repeat(length));
  });
});
