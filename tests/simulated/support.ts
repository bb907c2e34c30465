// What tests of a simulated system need besides tests/support.

import "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { bindAll } from "../../ffi/symbols.ts";
import { createPlatform, platform, usePlatform } from "../../platforms/select.ts";
import { defer } from "../support/test.ts";
import { manifest, openStandIn, setStandIn } from "./stand_in.ts";

export { withStandIn } from "./stand_in.ts";

/** Changes a setting of the stand-in for the rest of the test. The top of each C file lists its settings. */
export function set(name, value) {
  const previous = setStandIn(name, value);
  defer(() => setStandIn(name, previous));
}

export function setting(name) {
  const value = setStandIn(name, 0);
  setStandIn(name, value);
  return value;
}

export const NOBODY = 65534;

const host = bindAll(openLibrary("libc.so.6"), {
  setresuid: { parameters: [/* ruid */ "u32", /* euid */ "u32", /* suid */ "u32"], result: "i32" },
});

/** Runs `action` as an ordinary user. Needs root. */
export function asNobody(action) {
  assert.equal(host.setresuid(NOBODY, NOBODY, 0), 0);
  try {
    return action();
  } finally {
    assert.equal(host.setresuid(0, 0, 0), 0);
  }
}

function onPlatform(replacement, action) {
  const simulated = platform();
  usePlatform(replacement);
  try {
    return action();
  } finally {
    usePlatform(simulated);
  }
}

let linux;

/** Runs `action` with pidscope asking Linux itself, for an answer that has not been through the stand-in. */
export function onLinux(action) {
  return onPlatform(linux ??= createPlatform("linux", process.arch, openLibrary), action);
}

/** Runs `action` with a platform that has not yet checked or remembered anything. */
export function onNewPlatform(action) {
  return onPlatform(createPlatform(manifest.os, manifest.arch, openStandIn), action);
}
