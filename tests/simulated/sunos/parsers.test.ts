import assert from "node:assert/strict";
import fc from "fast-check";
import { decodeBlock, encode } from "../../../ffi/strings.ts";
import { viewOf } from "../../../ffi/struct.ts";
import { PAGE_SIZE, psinfo_t } from "../../../platforms/sunos/abi.ts";
import { AddressSpace } from "../../../platforms/sunos/address_space.ts";
import { argumentsFromSummary, parseExecNameAddress, parsePids, parsePsinfo } from "../../../platforms/sunos/parse.ts";
import { test } from "../../support/test.ts";
import { anyBytes, check, checkTotal, cText } from "../../support/properties.ts";

const STACKS = [{ base: 0xfffffd7fffdfe000n, pointerSize: 8 }, { base: 0xfeffe000n, pointerSize: 4 }];

function spaceOf(memory, { base, pointerSize }) {
  return new AddressSpace(1, pointerSize, (address) => {
    const start = Number(address - base);
    return start < 0 ? new Uint8Array() : memory.subarray(start, start + PAGE_SIZE);
  });
}

test("any strings come back exactly, from a high stack and across pages", () => {
  const strings = fc.array(fc.oneof(fc.constant(""), cText), { minLength: 1 });
  check(strings, fc.constantFrom(...STACKS), fc.nat(40), (strings, stack, overhang) => {
    const memory = new Uint8Array(2 * PAGE_SIZE);
    let at = PAGE_SIZE - overhang;
    for (const [index, text] of strings.entries()) {
      viewOf(memory).setBigUint64(index * stack.pointerSize, stack.base + BigInt(at), true);
      memory.set(encode(text), at);
      at += encode(text).length + 1;
    }
    assert.deepEqual(decodeBlock(spaceOf(memory, stack).arguments(stack.base, strings.length)), strings);
    assert.deepEqual(decodeBlock(spaceOf(memory, stack).environment(stack.base)), strings);
  });
});

test("memory that never ends is refused", () => {
  const endless = new Uint8Array(PAGE_SIZE).fill(8);
  assert.throws(() => new AddressSpace(1, 8, () => endless).environment(0n), {
    code: "ENOTSUP",
    message: /do not end/,
  });
});

test("arguments from the summary are exact or absent", () => {
  check(fc.array(fc.stringMatching(/^[ab ]{0,30}$/), { minLength: 1 }), (args) => {
    const whole = args.join(" ");
    const block = argumentsFromSummary({ summary: encode(whole.slice(0, 79)), argc: args.length });
    const isKnowable = whole.length < 79 && !args.some((arg) => arg.includes(" "));
    assert.deepEqual(block && decodeBlock(block), isKnowable ? args : undefined);
  });
});

test("any bytes give a result or a ProcessError", () => {
  checkTotal(fc.oneof(anyBytes(), anyBytes(psinfo_t.size, psinfo_t.size)), (bytes) => parsePsinfo(bytes, 1));
  checkTotal(anyBytes(), parsePids);
  checkTotal(anyBytes(), parseExecNameAddress);
  checkTotal(fc.tuple(anyBytes(), fc.constantFrom(4, 8), fc.integer()), ([bytes, pointerSize, argc]) => {
    // Every low address shows the same bytes, so most pointers lead somewhere.
    const space = new AddressSpace(1, pointerSize, (address) => address < 2n ** 40n ? bytes : new Uint8Array());
    space.arguments(0n, argc);
    space.environment(8n);
  });
});
