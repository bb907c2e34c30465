import "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { platform, usePlatform } from "../../platforms/select.ts";
import { defer, test } from "../support/test.ts";

/** With this in place no argument, however bad, can reach the system. */
function forbidSystemCalls() {
  const real = platform();
  const forbidden = () => assert.fail("the system was called");
  const asksSystem = (key, value) => typeof value === "function" && key !== "readingOrder";
  const entries = Object.entries(real).map(([key, value]) => [key, asksSystem(key, value) ? forbidden : value]);
  usePlatform(Object.fromEntries(entries));
  defer(() => usePlatform(real));
}

const NOT_PIDS = [
  [-1, RangeError],
  [2 ** 32 + 1, RangeError],
  [1.5, TypeError],
  [NaN, TypeError],
  ["12; ls", TypeError],
  ["12", TypeError],
  [12n, TypeError],
  [undefined, TypeError],
  [null, TypeError],
];

test("control calls refuse what is not a pid, and 0, before any system call", async () => {
  forbidSystemCalls();
  for (const [pid, error] of [...NOT_PIDS, [0, RangeError], [-0, RangeError]]) {
    for (const call of ["suspend", "resume", "kill", "killTree", "open"]) {
      assert.throws(() => pidscope[call](pid), error);
    }
    for (const call of ["terminate", "waitForExit"]) await assert.rejects(pidscope[call](pid), error);
  }
});

test("reads refuse what is not a pid, before any system call", () => {
  forbidSystemCalls();
  for (const [pid, error] of NOT_PIDS) {
    for (const call of "exists isAlive ppid children ancestors name exe cwd cmdline environ inspect".split(" ")) {
      assert.throws(() => pidscope[call](pid), error, call);
    }
    assert.throws(() => pidscope.getenv(pid, "A"), error);
    assert.throws(() => pidscope.monitor({ pids: [pid] }), error);
  }
});

test("bad options are refused with their cause, before any system call", async () => {
  forbidSystemCalls();
  const { pid } = process;
  const cases = [
    [() => pidscope.list({ fields: ["nmae"] }), /unknown field "nmae"/],
    [() => pidscope.list({ fields: "name" }), /fields must be an array/],
    [() => pidscope.list({ field: ["name"] }), /unknown key "field"/],
    [() => pidscope.inspect(pid, ["name"]), /must be an object, not an array/],
    [() => pidscope.scan({ signal: "SIGTERM" }), /must be an AbortSignal/],
    [() => pidscope.children(pid, { recursive: 1 }), /recursive must be true or false/],
    [() => pidscope.cmdline(pid, { raw: "yes" }), /raw must be true or false/],
    [() => pidscope.getenv(pid), /name must be a string/],
    [() => pidscope.kill(pid, "SIGNOPE"), /unknown signal "SIGNOPE"/],
    [() => pidscope.kill(pid, "toString"), /unknown signal/],
    [() => pidscope.killTree(pid, 0), /signal must be from 1/],
    [() => pidscope.terminate(pid, { timeout: -1 }), /timeout must not be negative/],
    [() => pidscope.terminate(pid, { timeout: "5" }), /timeout must be a number/],
    [() => pidscope.sockets({ protocol: "sctp" }), /protocol must be/],
    [() => pidscope.sockets({ port: 0 }), /port must be from 1 to 65535/],
    [() => pidscope.spawn(" "), /command must not be blank/],
    [() => pidscope.spawn(5), /command must be a string/],
    [() => pidscope.spawn("a\0b"), /NUL/],
    [() => pidscope.spawn("a", { env: { "A=B": "c" } }), /has a "="/],
    [() => pidscope.spawn("a", { env: { A: 1 } }), /env\.A must be a string/],
    [() => pidscope.spawn("a", { outputLimit: NaN }), /outputLimit must be a number/],
  ];
  for (const [call, message] of cases) await assert.rejects(async () => await call(), message);
});
