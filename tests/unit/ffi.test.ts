import assert from "node:assert/strict";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { koffiAdapter } from "../../ffi/koffi.ts";
import { addressOf, allocate, copyOut, copyOutString, readPointer, stringVector } from "../../ffi/memory.ts";
import { cString, decode } from "../../ffi/strings.ts";
import * as layout from "../../ffi/struct.ts";
import { bindAll, bindOptional, openFirst } from "../../ffi/symbols.ts";
import { platform } from "../../platforms/select.ts";
import { test } from "../support/test.ts";

const only = process.platform !== "win32";
const PARSE = ["buffer", "buffer", "i32"];

const libc = () =>
  bindAll(platform().unix.library, {
    strtoull: { parameters: PARSE, result: "u64" },
    strtoll: { parameters: PARSE, result: "i64" },
    llabs: { parameters: ["i64"], result: "i64" },
    strchr: { parameters: ["u64", "i32"], result: "u64" },
    absent: { symbol: "no_such_function", parameters: [], result: "void" },
  });

test("64-bit values are bigints both ways, small ones too", { only }, () => {
  const c = libc();
  for (const value of [0n, 7n, 2n ** 53n + 1n, 2n ** 64n - 1n]) {
    assert.equal(c.strtoull(cString(`${value}`), null, 10), value);
  }
  assert.equal(c.strtoll(cString("-5"), null, 10), -5n);
  assert.equal(c.llabs(-(2n ** 62n) - 1n), 2n ** 62n + 1n);
});

test("addresses go to C and come back, and copies do not follow the original", { only }, () => {
  const memory = allocate(2000);
  memory.bytes.fill(0x61, 0, 1500).set([0x62], 700);
  const found = libc().strchr(addressOf(memory), 0x62);
  assert.equal(found - addressOf(memory), 700n);
  assert.equal(libc().strchr(addressOf(memory), 0x63), 0n);
  const [some, string] = [copyOut(found, 2), copyOutString(found)];
  memory.bytes.fill(0);
  assert.deepEqual([decode(some), decode(string)], ["ba", "b".padEnd(800, "a")]);
});

test("a string vector is what C expects", () => {
  const bytes = stringVector(["é", ""]);
  const [first, second, end] = [0n, 8n, 16n].map((offset) => readPointer(addressOf({ bytes }) + offset));
  assert.deepEqual([decode(copyOutString(first)), decode(copyOutString(second)), end, bytes.length], ["é", "", 0n, 28]);
});

test("errno is that of the call just made, amid garbage collection", { only }, () => {
  const { libc: c, errno, abi: { errnos } } = platform().unix;
  const garbage = [];
  for (let count = 0; count < 50_000; count++) {
    garbage[count % 1000] = new Uint8Array(200);
    const result = count % 2 === 0 ? c.close(-1) : c.access(cString("/no/such/file"), 0);
    if (errno() !== (count % 2 === 0 ? errnos.EBADF : errnos.ENOENT) || result !== -1) {
      assert.fail(`wrong at call ${count}`);
    }
  }
});

test("with koffi, errno outlasts what the runtime does before it is read", () => {
  let live = 0;
  const koffi = { errno: () => live, load: () => ({ func: () => () => (live = 24, -1) }) };
  const library = koffiAdapter(koffi).open("libc");
  library.bind("pipe", { parameters: [], result: "i32" })();
  live = 12;
  assert.equal(library.bindErrno("__errno_location")(), 24);
});

test("what is missing is named", { only }, () => {
  assert.equal(
    bindOptional(platform().unix.library, "no_such_function", { parameters: [], result: "void" }),
    undefined,
  );
  assert.throws(() => libc().absent(), /has no function no_such_function/);
  assert.throws(
    () => openFirst(openLibrary, ["libnone.so", "libnothing.so"]),
    /cannot load libnone.so or libnothing.so/,
  );
});

test("fields read back what was written, and never reach outside their view", () => {
  const values = {
    i8: -2,
    u8: 254,
    i16: -300,
    u16: 65000,
    i32: -70000,
    u32: 2 ** 32 - 1,
    long: -(2 ** 40) - 1,
    u64: 2n ** 64n - 2n,
  };
  for (const [type, value] of Object.entries(values)) {
    const field = layout[type](3);
    const view = new DataView(new ArrayBuffer(64), 5, 5 + field.size);
    field.set(view, value, 2);
    assert.equal(field.get(view, 2), value);
    assert.throws(() => field.get(view, 3), RangeError);
  }
  const view = layout.viewOf(cString("abc").subarray(1));
  assert.equal(decode(layout.chars(0, 3).get(view)), "bc");
  assert.throws(() => layout.chars(0, 4).get(view), RangeError);
});
