// The live view, in a real terminal.

import assert from "node:assert/strict";
import process from "node:process";
import { children, inspect } from "../../mod.ts";
import { startCluster } from "../support/cli.ts";
import { compiler } from "../support/linux.ts";
import { isRunning, start, startNamed, startShell } from "../support/targets.ts";
import { eventually, linuxTest as test, marker } from "../support/test.ts";
import { hasTmux as needs, inTerminal } from "../support/tmux.ts";

const cursorOn = (pid) => new RegExp(`^> +${pid} `, "m");
const pidsOn = (screen) => [...screen.matchAll(/^[> ] +(\d+) {2}/gm)].map(([, pid]) => Number(pid));

test("top sorts on request and follows a resize", { needs }, async () => {
  const mark = marker();
  await startShell(":", { env: { ...process.env, [mark]: "1" } });
  const { pid } = await start("allocate", { args: [50, "x".repeat(300)], env: { [mark]: "1" } });
  const { tmux, shows, press } = inTerminal(["top", "--interval", "1h", "--env", mark]);
  await shows(/2 processes.*by CPU/);
  press("m");
  await shows(new RegExp(`by memory.*\\n.*CMDLINE.*\\n> +${pid} `));
  tmux("resize-window", "-x", 200, "-y", 5);
  await shows(/^ 2 processes.*\n.*\n.{199}…\n.*\n.*q: quit *\n$/);
});

test("top moves by line and by page, and keeps the cursor on the screen", { needs }, async () => {
  const mark = marker();
  for (let count = 0; count < 6; count++) await startShell(":", { env: { ...process.env, [mark]: "1" } });
  const { tmux, shows, press } = inTerminal(["top", "--interval", "1h", "--sort", "rss", "--env", mark]);
  const pids = pidsOn(await shows(/6 processes[^]* 0\.0 [^]*q: quit/));
  tmux("resize-window", "-x", 80, "-y", 5);
  await shows(/^ 6 processes(.*\n){4}.*q: quit/);
  for (const [key, index] of [["Down", 1], ["PageDown", 3], ["End", 5], ["PageUp", 3], ["Up", 2], ["Home", 0]]) {
    press(key);
    await shows(cursorOn(pids[index]));
  }
});

test("top filters by port, draws a tree and explains", { needs: { ...needs, ...compiler } }, async () => {
  const { pids, port } = await startCluster();
  const { shows, press } = inTerminal(["top", ...pids, process.pid]);
  await shows(/ 4 processes/);
  press("/", `:${port}`, "Enter", "t");
  await shows(new RegExp(`3 of 4 processes.*\\n.*\\n> +${pids[0]} .*\\n.*├─ cluster.*\\n.*└─ cluster`));
  press("Down", "Enter");
  await shows(new RegExp(`Started by +${pids[0]} [^]*To stop it +pidscope kill ${pids[0]} --tree`));
  press("Escape");
  await shows(/3 of 4 processes/);
});

test("top's tree shows sums, and its summary counts each process once", { needs }, async () => {
  const mark = marker();
  const { pid, report: { child } } = await start("parent", { args: ["idle"], env: { [mark]: "1" } });
  const { shows, press } = inTerminal(["top", "--interval", "1h", "--env", mark]);
  const sizes = (screen) =>
    [`^[> ] +${pid} .*? `, `^[> ] +${child} .*? `, "CPU, "].map((before) =>
      Number(new RegExp(`${before}([\\d.]+)M `, "m").exec(screen)[1])
    );
  await shows(/2 processes[^]*q: quit/);
  press("t");
  const [tree, leaf, total] = sizes(await shows(/tree sums[^]* \d+\.\d [^]*└─[^]*q: quit/));
  assert.ok(tree > leaf * 1.5 && Math.abs(tree - total) < leaf / 4, `${tree}, ${leaf} and ${total} MiB`);
});

test("top filters by name, and ends a process only after a yes", { needs }, async () => {
  const name = marker();
  const [{ pid, exited }, other] = [await startNamed(name), await startShell()];
  const { shows, press } = inTerminal(["top", pid, other.pid]);
  await shows(/ 2 processes/);
  press("/", name.slice(1, 9).toUpperCase(), "Enter");
  await shows(new RegExp(`1 of 2 processes.*\\n.*\\n> +${pid} `));
  for (const answer of ["Enter", "y"]) {
    await shows(/q: quit/);
    assert.ok(isRunning(pid));
    press("k");
    await shows(new RegExp(`End ${name} \\(${pid}\\)\\?`));
    press(answer);
  }
  await shows(new RegExp(`Ended ${name}`));
  assert.deepEqual([(await exited).signal, isRunning(other.pid)], ["SIGTERM", true]);
});

test("top offers to end a process with its descendants, and spares its sibling", { needs }, async () => {
  const [{ pid, exited, report: { first, second, grandchild } }, other] = [await start("tree"), await startShell()];
  const { shows, press } = inTerminal(["top", pid, other.pid]);
  await shows(/ 2 processes/);
  press("/", other.pid, "Enter");
  await shows(cursorOn(other.pid));
  press("k");
  assert.doesNotMatch(await shows(/y: yes/), /descendant/);
  press("a", "/", "C-u", pid, "Enter");
  await shows(cursorOn(pid));
  press("k");
  await shows(/a: with its 3 descendants/);
  press("a");
  await shows(/Ended .* and its descendants/);
  assert.deepEqual([first, second, grandchild, other.pid].filter(isRunning), [other.pid]);
  assert.equal((await exited).signal, "SIGTERM");
});

test("top does not offer to end itself", { needs }, async () => {
  const { format, shows, press } = inTerminal(["top"]);
  await shows(/CMDLINE/);
  const [pid] = children(Number(format("#{pane_pid}")));
  press("/", pid, "Enter");
  await shows(cursorOn(pid));
  press("k");
  await shows(/that is this command/);
});

for (const way of ["q", "C-c", "SIGTERM", "SIGHUP", "SIGINT", "C-z"]) {
  test(`top restores the terminal on ${way}`, { needs }, async () => {
    const { tmux, format, shows } = inTerminal(["top"]);
    const modes = () => format("#{alternate_on} #{cursor_flag} #{wrap_flag}");
    await shows(/CMDLINE/);
    assert.equal(modes(), "1 0 0");
    const [pid] = children(Number(format("#{pane_pid}")));
    if (way.startsWith("SIG")) process.kill(pid, way);
    else tmux("send-keys", way);
    if (way === "C-z") {
      await eventually(() => inspect(pid).state === "stopped" && modes() === "0 1 1");
      process.kill(pid, "SIGCONT");
      await shows(/CMDLINE/);
      tmux("send-keys", "q");
    }
    await shows(/exit 0/);
    assert.equal(modes(), "0 1 1");
  });
}
