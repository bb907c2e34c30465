// Watching and disturbing what pidscope does to a tree, on any system.

import "./system.ts";
import process from "node:process";
import { find, kill } from "../../mod.ts";
import { unlessGone } from "../../platforms/error.ts";
import { platform, usePlatform } from "../../platforms/select.ts";
import { ABSENT_PID } from "./targets.ts";
import { defer, marker } from "./test.ts";

/** Until the end of the test, the platform has the members that `change(real)` gives in the place of its own. */
export function changePlatform(change) {
  const real = platform();
  usePlatform({ ...real, ...change(real) });
  defer(() => usePlatform(real));
}

/** Every look at a tree finds a child that has gone by the time it is held, as a look at a busy one does. */
export function seemToGrow() {
  changePlatform((real) => ({ children: (pid) => [...real.children(pid), ABSENT_PID] }));
}

/** Gives the list of `[name, pid]` to which every signal is added. `before(name, pid)` runs ahead of each. */
export function recordSignals(before = () => {}) {
  const sent = [];
  const nameOf = (number) => Object.keys(platform().signals).find((name) => platform().signals[name] === number);
  changePlatform((real) => ({
    hold(pid) {
      const held = real.hold(pid);
      const recorded = (method, name) => (signal) => {
        if (signal !== 0) before(name ?? nameOf(signal), pid);
        held[method](signal);
        if (signal !== 0) sent.push([name ?? nameOf(signal), pid]);
      };
      const own = {
        signal: recorded("signal"),
        suspend: recorded("suspend", "SIGSTOP"),
        resume: recorded("resume", "SIGCONT"),
      };
      return new Proxy(held, { get: (_, key) => own[key] ?? (key === "pid" ? pid : held[key].bind(held)) });
    },
  }));
  return sent;
}

export const pidsSent = (sent, name) => sent.filter(([each]) => each === name).map(([, pid]) => pid);

/** A variable for a test's processes to inherit, and a list of those that have it. Any that are left are killed. */
export function marked() {
  const mark = marker();
  const living = () => find({ env: { [mark]: true } }).map(({ pid }) => pid);
  defer(() => living().forEach((pid) => unlessGone(() => kill(pid, "SIGKILL"))));
  return { mark, env: { ...process.env, [mark]: "1" }, living };
}
