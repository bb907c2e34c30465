// A real terminal, on a tmux server of the test's own.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { cliArgv } from "./cli.ts";
import { commandLine } from "./runtime.ts";
import { hasProgram } from "./targets.ts";
import { defer, eventually, scratch } from "./test.ts";

export const hasTmux = { tmux: hasProgram("tmux") };

export function openTerminal(argv, width = 80) {
  const socket = join(scratch(), "tmux");
  const tmux = (...words) =>
    spawnSync("tmux", ["-u", "-f", "/dev/null", "-S", socket, ...words.map(String)], { encoding: "utf8" }).stdout;
  tmux("new-session", "-d", "-x", width, "-y", 24, ...argv);
  defer(() => tmux("kill-server"));
  const format = (text) => tmux("display-message", "-p", text).trim();
  async function shows(pattern, flags = []) {
    let screen;
    await eventually(() => pattern.test(screen = tmux("capture-pane", "-p", "-J", ...flags)))
      .catch(() => assert.fail(`gave up waiting for ${pattern} on the screen`));
    return screen;
  }
  return { tmux, format, shows, press: (...keys) => tmux("send-keys", ...keys) };
}

/** Runs the command from a shell that then tells its exit code, if the terminal's modes are as they were. */
export function inTerminal(args, { width, prefix = "" } = {}) {
  const command = `${prefix} ${commandLine(cliArgv(...args))}`;
  const line = `unset NO_COLOR; m=$(stty -g); ${command}; c=$?; [ $m = $(stty -g) ] && echo "exit $c"; read -r x`;
  return openTerminal(["sh", "-c", line], width);
}
