import assert from "node:assert/strict";
import timers from "node:timers";
import { after, inBackgroundEvery, nextTurn, now } from "../../ffi/timers.ts";
import { defer, test } from "../support/test.ts";

/** Fakes that never fire, wherever a test runner would put its own. tests/package uses the real runners. */
function installFakes() {
  for (const holder of [globalThis, timers]) {
    for (const name of ["setTimeout", "setInterval", "setImmediate"]) {
      const real = holder[name];
      holder[name] = Object.assign(() => assert.fail(`a fake ${name} was called`), { clock: {} });
      defer(() => holder[name] = real);
    }
  }
}

for (const [kind, prepare] of [["real", () => {}], ["fake", installFakes]]) {
  test(`among ${kind} timers, ours fire in order and in real time, unless cancelled`, async () => {
    const start = now();
    prepare();
    const fired = [];
    after(1, () => fired.push("cancelled"))();
    after(Infinity, () => fired.push("never"));
    after(0, () => fired.push("first"));
    await new Promise((resolve) => after(30, resolve));
    await nextTurn();
    assert.deepEqual(fired, ["first"]);
    assert.ok(now() - start >= 20 && now() - start < 240_000, `${now() - start} ms passed`);
  });

  test(`among ${kind} timers, a background timer repeats until it cancels itself`, async () => {
    prepare();
    let count = 0;
    const cancel = inBackgroundEvery(1, () => ++count === 3 && cancel());
    while (count < 3) await new Promise((resolve) => after(1, resolve));
    await new Promise((resolve) => after(10, resolve));
    assert.equal(count, 3);
  });
}
