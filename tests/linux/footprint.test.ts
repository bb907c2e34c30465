// The fields footprint, readBytes, writeBytes and nice.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { setPriority } from "node:os";
import { inspect, list, suspend } from "../../mod.ts";
import { cliJson } from "../support/cli.ts";
import { compiler, interceptCalls, root, startHelper, textOf } from "../support/linux.ts";
import { hasPsutil, PYTHON } from "../support/programs.ts";
import { inCheckout } from "../support/runtime.ts";
import { hasProgram, ps, startProgram, startShell, startZombie } from "../support/targets.ts";
import { defer, eventually, linuxTest as test } from "../support/test.ts";

const MEBIBYTE = 2 ** 20;
const FIELDS = ["footprint", "readBytes", "writeBytes", "nice"];
const python = (code, ...args) => spawnSync(PYTHON, ["-c", code, ...args], { encoding: "utf8" });
const psutil = { psutil: hasPsutil() };
const perl = { perl: hasProgram("perl") };

/** A parent and a child that share 64 MiB. The child ends with the input. */
function startSharers() {
  const code = '$| = 1; my $text = "x"; $text x= 2 ** 26; if (my $child = fork) { print "$child\n" } <STDIN>';
  return startProgram(["perl", "-e", code]);
}

test("footprint divides memory among those that share it, also without smaps_rollup", { needs: perl }, async () => {
  const { pid } = await startSharers();
  const check = () => {
    const { rss, footprint } = inspect(pid, { fields: ["rss", "footprint"] });
    assert.ok(rss > 64 * MEBIBYTE && footprint > 32 * MEBIBYTE && footprint < 38 * MEBIBYTE, `${footprint} of ${rss}`);
  };
  check();
  const ENOENT = 2;
  interceptCalls((symbol, args, call, fail) =>
    symbol === "openat" && textOf(args[1]).endsWith("smaps_rollup") ? fail(ENOENT) : call()
  );
  check();
});

test("a zombie has no footprint, and a process without its main thread has one", { needs: compiler }, async () => {
  const [zombie, { pid }] = [await startZombie(), await startHelper("leaderless")];
  await eventually(() => ps(pid, "s").startsWith("Z"));
  const rows = new Map(list({ fields: ["footprint"] }).map(({ pid, footprint }) => [pid, footprint]));
  assert.equal(rows.get(zombie.pid), 0);
  assert.ok(rows.get(pid) > 0);
});

test("the fields count storage and not pipes, and agree with psutil", { needs: { ...psutil, ...root } }, async () => {
  // The folder for temporary files may be in memory.
  mkdirSync(inCheckout(".cache"), { recursive: true });
  const cwd = mkdtempSync(inCheckout(".cache/io-"));
  defer(() => rmSync(cwd, { recursive: true }));
  const { pid } = await startShell(
    "head -c 64M /dev/zero | cat >/dev/null; dd if=/dev/zero of=f bs=1M count=8 conv=fsync; dd if=f bs=1M count=4 iflag=direct >/dev/null",
    { cwd },
  );
  setPriority(pid, 7);
  suspend(pid);
  const { footprint, readBytes, writeBytes, nice } = inspect(pid, { fields: FIELDS });
  const code = "import psutil, sys; p = psutil.Process(int(sys.argv[1])); io = p.io_counters()\n" +
    "print([p.memory_full_info().pss, io.read_bytes, io.write_bytes, p.nice()])";
  const [pss, ...exact] = JSON.parse(python(code, pid).stdout);
  assert.deepEqual([readBytes, writeBytes, nice], exact);
  assert.ok(Math.abs(footprint - pss) < MEBIBYTE / 2, `${footprint} for ${pss}`);
  assert.ok(readBytes >= 4 * MEBIBYTE && readBytes < 32 * MEBIBYTE, `${readBytes} read`);
  assert.ok(writeBytes >= 8 * MEBIBYTE && writeBytes < 32 * MEBIBYTE, `${writeBytes} written`);
});

test("a field is read only when it is asked for, and is null where it is denied", async () => {
  const { pid } = await startShell();
  const EACCES = 13;
  const opened = [];
  interceptCalls((symbol, args, call, fail) => {
    const file = symbol === "openat" ? /\/(io|smaps.*|cgroup)$/.exec(textOf(args[1]))?.[1] : undefined;
    return file === undefined ? call() : opened.push(file) && fail(EACCES);
  });
  assert.deepEqual(FIELDS.filter((field) => field in inspect(pid)), []);
  assert.deepEqual(opened, []);
  assert.deepEqual(inspect(pid, { fields: ["footprint", "readBytes"] }), { pid, footprint: null, readBytes: null });
  assert.deepEqual(opened, ["smaps_rollup", "io"]);
});

test("info shows them, beside the keys that it has always had", async () => {
  const { pid } = await startShell();
  setPriority(pid, 19);
  const info = await cliJson("info", pid);
  assert.deepEqual(Object.keys(info), [...Object.keys(inspect(pid)), ...FIELDS, "cgroup", "container"]);
  assert.ok(info.nice === 19 && info.footprint > 0);
});
