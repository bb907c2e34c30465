import assert from "node:assert/strict";
import { CHECKS, publicPartOf } from "../../cli/doctor/examination.ts";
import { expectSame } from "../../cli/doctor/expect.ts";
import { ProcessError } from "../../mod.ts";
import { ALL_FIELDS } from "../../process/read/fields.ts";
import { test } from "../support/test.ts";

const names = CHECKS.map(({ name }) => name);

test("doctor has one check for every field, and a check rests only on earlier ones", () => {
  assert.equal(new Set(names).size, names.length);
  assert.deepEqual(ALL_FIELDS.filter((field) => !names.includes(field)), ["pid"]);
  for (const [index, { name, restsOn = [] }] of CHECKS.entries()) {
    assert.deepEqual(restsOn.filter((earlier) => !names.slice(0, index).includes(earlier)), [], name);
  }
});

test("doctor cuts an error short before a path or a quotation", () => {
  const cut = (reason) => publicPartOf(new ProcessError("ENOENT", "open", null, reason));
  for (const secret of ["/home/ann/a b", "C:\\Users\\ann", '"ann"', "'ann'", "~/ann", "/proc/../home/ann"]) {
    assert.equal(cut(`cannot open ${secret} of ann`), "cannot open ... ENOENT open");
  }
  assert.equal(cut("/proc is not mounted"), "/proc is not mounted (ENOENT, open)");
});

test("doctor shows the numbers that differ, and never the text", () => {
  assert.throws(() => expectSame("it", 1, 2), { message: "it is 1, not 2" });
  assert.throws(() => expectSame("it", "ann", null), { message: "it is a text of length 3, not null" });
  assert.throws(() => expectSame("it", ["ann"], ["bob"]), { message: "it is a list of 1, but not the right one" });
  assert.throws(() => expectSame("it", { ann: 1 }, undefined), { message: "it is an object, not undefined" });
});
