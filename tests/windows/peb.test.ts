// Reading parameters from memory that is laid out here, for states in which no real process can be caught.

import assert from "node:assert/strict";
import fc from "fast-check";
import { viewOf } from "../../ffi/struct.ts";
import { LAYOUT_32, LAYOUT_64 } from "../../platforms/windows/abi.ts";
import { ENVIRONMENT_LIMIT, readEnvironment, readString } from "../../platforms/windows/peb.ts";
import { processError } from "../support/targets.ts";
import { test } from "../support/test.ts";
import { utf16 } from "./support.ts";

const [PEB, PARAMETERS, LINE, ENVIRONMENT] = [0x1000, 0x2000, 0x3000, 0x4ff0];
const ENTRIES = `=C:=C:\\a\0LONG=${"x".repeat(5000)}\0`;

/** A process whose memory ends with the page that holds the end of its environment. */
function laidOut(layout, changes = {}, size = 0x8000) {
  const memory = new Uint8Array(size);
  const values = {
    Flags: 1,
    "CommandLine.Length": 6,
    "CommandLine.Buffer": LINE,
    Environment: ENVIRONMENT,
    EnvironmentSize: 2 * ENTRIES.length + 2,
    ...changes,
  };
  layout.peb.fields.ProcessParameters.set(viewOf(memory), PARAMETERS, PEB);
  for (const [name, value] of Object.entries(values)) {
    layout.parameters.fields[name].set(viewOf(memory), value, PARAMETERS);
  }
  memory.set(utf16("a b"), LINE);
  memory.set(utf16(ENTRIES), ENVIRONMENT);
  return {
    pid: 8,
    peb64: layout === LAYOUT_64 ? PEB : 0,
    peb32: layout === LAYOUT_32 ? PEB : 0,
    memory,
    read(address, into) {
      assert.ok(into.length <= ENVIRONMENT_LIMIT);
      if (address + into.length > memory.length) return false;
      into.set(memory.subarray(address, address + into.length));
      return true;
    },
  };
}

for (const [bits, layout] of [[64, LAYOUT_64], [32, LAYOUT_32]]) {
  test(`${bits} bits: the environment is whole whatever size is claimed`, () => {
    for (const EnvironmentSize of [0, 1, 21, 2 * ENTRIES.length, 2 * ENTRIES.length + 2, 0x4000, 2 ** 32 - 1]) {
      assert.equal(readEnvironment(laidOut(layout, { EnvironmentSize })), ENTRIES, String(EnvironmentSize));
    }
  });

  test(`${bits} bits: before the loader has run, a string's address is an offset`, () => {
    const target = laidOut(layout, { Flags: 0, "CommandLine.Buffer": LINE - PARAMETERS });
    assert.equal(readString(target, "CommandLine"), "a b");
  });

  test(`${bits} bits: any parameters give text or a ProcessError`, () => {
    const field = fc.constantFrom(...Object.keys(layout.parameters.fields));
    const value = fc.oneof(fc.nat(0x9000), fc.constantFrom(-1, 2 ** 53 - 1, -(2 ** 53)));
    const property = fc.property(fc.dictionary(field, value, { maxKeys: 4 }), (changes) => {
      for (const read of [readEnvironment, (target) => readString(target, "CommandLine")]) {
        try {
          assert.equal(typeof read(laidOut(layout, changes)), "string");
        } catch (error) {
          assert.equal(error.code, "EACCES", error.stack);
        }
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
}

test("a 32-bit process that has not started yet is read from its 64-bit PEB", () => {
  assert.equal(readString({ ...laidOut(LAYOUT_64), peb32: 0x1800 }, "CommandLine"), "a b");
});

test("a process with no PEB, or an empty environment, has no entries", () => {
  assert.equal(readEnvironment({ ...laidOut(LAYOUT_64), peb64: 0 }), "");
  assert.equal(readEnvironment(laidOut(LAYOUT_64, { Environment: 0x10 })), "");
});

test("an environment with no end is refused, not cut", () => {
  const target = laidOut(LAYOUT_64, {}, ENVIRONMENT_LIMIT + 0x10000);
  target.memory.fill(0x41, ENVIRONMENT);
  assert.throws(() => readEnvironment(target), processError("ENOTSUP", 8));
});

test("an environment that moves during the read is read again", () => {
  const target = laidOut(LAYOUT_64);
  const { read, memory } = target;
  target.read = (address, into) => {
    if (address === ENVIRONMENT) {
      memory.set(utf16("FREED=1\0\0"), ENVIRONMENT);
      memory.set(utf16("NEW=1\0\0"), LINE);
      LAYOUT_64.parameters.fields.Environment.set(viewOf(memory), LINE, PARAMETERS);
    }
    return read(address, into);
  };
  assert.equal(readEnvironment(target), "NEW=1\0");
});

test("a process whose parameters are not there yet is given time", () => {
  const target = laidOut(LAYOUT_64);
  const { read } = target;
  let ready;
  target.read = (address, into) => performance.now() >= (ready ??= performance.now() + 10) && read(address, into);
  assert.equal(readString(target, "CommandLine"), "a b");
});
