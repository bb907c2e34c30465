// Each shell in turn is /bin/sh, in a private mount namespace.

import assert from "node:assert/strict";
import { namespaces } from "../support/linux.ts";
import { executeForJson, fixture } from "../support/runtime.ts";
import { sampleLines } from "../support/shell_lines.ts";
import { hasProgram } from "../support/targets.ts";
import { linuxTest as test, scratch } from "../support/test.ts";

/** Covers /bin with a folder of links, so that /bin/sh is a link to the shell, as it is on a real system. */
const AS_SH = `set -e; cd "$1"; shell=$(realpath "$(command -v "$2")"); shift 2; bin=$(realpath /bin)
mkdir real links; mount --bind "$bin" real; ln -s "$PWD"/real/* links; ln -sf "$shell" links/sh
mount --bind links "$bin"; exec "$@" 3<&-`;

const PATH = "/usr/bin:/bin";
const SECRET = "a secret's $value\n";
const TOUCHED = ["PWD", "OLDPWD", "_", "IFS", "PS1", "PS4", "LC_ALL", "LD_LIBRARY_PATH", "OTHER"];

/** Arrays with their variables, and whether a shell that is known can carry them. */
const ARRAYS = [
  [["/bin/sleep", "100"], {}, true],
  [["sleep", "100", "0"], { PATH, SHLVL: "0", EMPTY: "" }, true],
  [["sleep", "100"], { PATH, SHLVL: "3", ...Object.fromEntries(TOUCHED.map((name) => [name, SECRET])) }, true],
  [["sleep", "100"], { PATH, "not.a-name": SECRET }, false],
  [["sleep", "100"], { PATH, OPTIND: "5", PPID: "6" }, false],
  [["sleep", "100"], {}, false],
];
const LINES = ["sleep 100", "A=1 sleep $((50 + 50)) 2>&1"];

for (const shell of ["dash", "bash", "busybox", "ksh93", "zsh"]) {
  const needs = { ...namespaces, dash: hasProgram("dash"), [shell]: hasProgram(shell) };
  test(`with ${shell} as /bin/sh, a command is run exactly as it was asked`, { needs }, async () => {
    const argv = ["unshare", "-m", "sh", "-c", AS_SH, "sh", scratch(), shell, ...fixture("shell_trial", scratch())];
    const commands = [...LINES.map((line) => [line, { PATH }]), ...ARRAYS];
    const input = JSON.stringify({ lines: sampleLines(80), commands });
    const { differences, reachedProgram, looks } = await executeForJson(argv, { input });
    assert.deepEqual(differences, []);
    assert.ok(reachedProgram > 15);

    for (const { args, pipes, wasWaiting } of looks.splice(0, LINES.length)) {
      assert.deepEqual([args, pipes, wasWaiting], [["sleep", "100"], ["0", "1", "2"], true]);
    }
    for (const [index, [args, variables, isCarried]] of ARRAYS.entries()) {
      const { admitted, ...seen } = looks[index];
      assert.deepEqual(seen, {
        args,
        environment: Object.entries(variables).map((entry) => entry.join("=")).sort(),
        pipes: ["0", "1", "2"],
        wasWaiting: isCarried && !["ksh93", "zsh"].includes(shell),
        output: "",
      });
      assert.ok(!admitted.includes("secret"));
    }
  });
}
