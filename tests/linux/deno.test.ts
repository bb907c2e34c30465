import assert from "node:assert/strict";
import process from "node:process";
import { socketPath } from "../support/daemon.ts";
import { denoLink } from "../support/programs.ts";
import { execute, launch, runtime, script } from "../support/runtime.ts";
import { runtimePath, startShell } from "../support/targets.ts";
import { eventually, linuxTest as test, scratch } from "../support/test.ts";

const only = runtime === "deno";

function command(flags, ...args) {
  const link = denoLink();
  const argv = [link, "run", "--no-prompt", "--no-config", ...flags, script("cli/main.ts"), ...args];
  return ["/bin/sh", "-c", 'exec "$@"', "sh", ...argv.map(String)];
}

test("--allow-ffi alone is enough", { only }, async () => {
  const cwd = scratch();
  const { pid, exited } = await startShell(":", { cwd });
  const socket = socketPath();
  const daemon = launch(command(["--allow-ffi"], "daemon", "--socket", socket));
  await eventually(() => daemon.text.stderr);
  const outputOf = async (...args) => {
    const { code, stdout, stderr } = await execute(command(["--allow-ffi"], ...args), {
      cwd,
      env: { ...process.env, A: "b" },
    });
    assert.deepEqual([code, stderr], [0, ""]);
    return stdout;
  };
  assert.equal(await outputOf("find", "--cwd", ".", "--fields", "pid", "--ndjson"), `{"pid":${pid}}\n`);
  assert.equal(await outputOf("exec", "echo $A"), "b\n");
  assert.equal(await outputOf("path", process.pid, "--socket", socket, "--timeout", "1m"), `${runtimePath}\n`);
  await outputOf("kill", pid, "--timeout", "1m");
  assert.equal((await exited).signal, "SIGTERM");
});

test("without it, or with a list of paths, the error names the flag", { only }, async () => {
  for (const flags of [[], ["--allow-ffi=/usr/lib"]]) {
    const { code, stderr } = await execute(command(flags, "info", 1));
    assert.equal(code, 1);
    assert.match(stderr, /run Deno with --allow-ffi/);
  }
});
