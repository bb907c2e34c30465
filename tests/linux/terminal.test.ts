// The command in a real terminal.

import assert from "node:assert/strict";
import process from "node:process";
import { inspect } from "../../mod.ts";
import { linesOf } from "../support/cli.ts";
import { allGone, isRunning, start, startNamed } from "../support/targets.ts";
import { eventually, linuxTest as test, marker } from "../support/test.ts";
import { hasTmux as needs, inTerminal } from "../support/tmux.ts";

/** The test's own count: every wide character in these tests is in this range. */
const widthOf = (text) => text.length + (text.match(/[\u3040-\u9fff]/g)?.length ?? 0);

for (const width of [80, 200]) {
  test(`a table with wide characters fits ${width} columns and stays aligned`, { needs }, async () => {
    const started = [await startNamed("世界のプログラム"), await start("idle", { args: ["語".repeat(200)] })];
    const screen = await inTerminal(["find", ...started.map(({ pid }) => pid)], { width }).shows(/exit 0/);
    const [header, ...rows] = linesOf(screen).slice(0, -1).map((line) => line.trimEnd());
    assert.ok(
      rows.every((row) => widthOf(row) <= width) && rows.some((row) => widthOf(row) >= width - 1 && row.endsWith("…")),
    );
    assert.ok(rows.some((row) => row.includes("世界のプログラム")));
    for (const row of rows) assert.equal(widthOf(row.slice(0, row.indexOf("/"))), header.indexOf("CMDLINE"), row);
  });
}

test("there is colour on a terminal, unless NO_COLOR is set", { needs }, async () => {
  const args = ["info", process.pid, "--fields", "ppid"];
  assert.ok((await inTerminal(args).shows(/exit 0/, ["-e"])).includes("\x1b[1m"));
  assert.ok(!(await inTerminal(args, { prefix: "NO_COLOR=1" }).shows(/exit 0/, ["-e"])).includes("\x1b"));
});

test("a value's control codes never reach the terminal", { needs }, async () => {
  const { pid } = await start("idle", { env: { HOSTILE: "\x1b]2;owned\x07" } });
  const terminal = inTerminal(["env", pid, "HOSTILE"]);
  assert.ok((await terminal.shows(/exit 0/)).includes("\\x1b]2;owned\\x07"));
  assert.notEqual(terminal.format("#{pane_title}"), "owned");
});

test("tty is the controlling terminal", { needs }, () => {
  const { format } = inTerminal(["--version"]);
  return eventually(() => inspect(Number(format("#{pane_pid}"))).tty === format("#{pane_tty}"));
});

test("kill shows several matches and asks, and only yes is yes", { needs }, async () => {
  const mark = marker();
  const pids = [
    (await start("idle", { env: { [mark]: "1" } })).pid,
    (await start("idle", { env: { [mark]: "1" } })).pid,
  ];
  for (const [answer, code] of [["", 1], ["y", 0]]) {
    assert.ok(pids.every(isRunning));
    const { tmux, shows } = inTerminal(["kill", "--env", mark]);
    const screen = await shows(/Signal these 2 processes\? \[y\/N\]/);
    assert.ok(pids.every((pid) => screen.includes(`${pid} `)));
    tmux("send-keys", answer, "Enter");
    await shows(new RegExp(`exit ${code}`));
  }
  await allGone(pids);
});
