// Completion, by pressing Tab in the real shells.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cli } from "../support/cli.ts";
import { hasProgram } from "../support/targets.ts";
import { linuxTest as test, scratch } from "../support/test.ts";
import { hasTmux, openTerminal } from "../support/tmux.ts";

const SHELLS = {
  bash: [["--norc"], "PS1='ready> '; . ./script"],
  zsh: [["-f"], "PS1='ready> '; autoload compinit; compinit -uD; . ./script"],
  fish: [
    ["--no-config"],
    "function fish_prompt; echo -n 'ready> '; end; set fish_autosuggestion_enabled 0; . ./script",
  ],
};

/** What is typed, and what Tab adds to it. */
const CASES = [
  ["susp", "end"],
  ["kill --dry", "-run"],
  ["kill -s HU", "P"],
  ["kill --order=par", "ents-first"],
  ["--fields name,thr", "eads"],
  ["list --sort -rs", "s"],
  ["top --state zo", "mbie"],
  ["find --under fol", "der/"],
  ["daemon --socket scr", "ipt"],
  ["completion pow", "ershell"],
  ["help por", "ts"],
];

for (const [shell, [flags, setUp]] of Object.entries(SHELLS)) {
  test(
    `${shell} completes commands, options and values`,
    { needs: { ...hasTmux, [shell]: hasProgram(shell) } },
    async () => {
      const home = scratch();
      mkdirSync(join(home, "folder"));
      // Without these, fish starts a job of its own that reads every manual page.
      mkdirSync(join(home, ".local/share/fish/generated_completions"), { recursive: true });
      writeFileSync(join(home, "script"), (await cli("completion", shell)).stdout);
      // fish completes only a command that exists.
      writeFileSync(join(home, "pidscope"), "", { mode: 0o755 });
      const environment = [`HOME=${home}`, "HISTFILE=", `PATH=${home}:${process.env.PATH}`, "TERM=screen"];
      const { press, shows } = openTerminal(["env", "-i", "-C", home, ...environment, shell, ...flags], 200);
      press(setUp, "Enter");
      await shows(/^ready> *$/m);
      for (const [typed, added] of CASES) {
        press("C-u", `pidscope ${typed}`, "Tab");
        await shows(new RegExp(`^ready> pidscope ${typed}${added}`, "m"));
      }
    },
  );
}
