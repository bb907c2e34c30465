import { type Command, SUCCESS, UsageError } from "../command.ts";
import { bashScript } from "../completion/bash.ts";
import { fishScript } from "../completion/fish.ts";
import { grammarOf } from "../completion/grammar.ts";
import { powershellScript } from "../completion/powershell.ts";
import { zshScript } from "../completion/zsh.ts";
import { printLines } from "../terminal.ts";
import { parseChoice } from "../values.ts";

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript, powershell: powershellScript };

function shells(): (keyof typeof SCRIPTS)[] {
  return Object.keys(SCRIPTS) as (keyof typeof SCRIPTS)[];
}

/** It is handed the commands, since it is one of them. */
export function completionCommand(commands: () => readonly Command[]): Command {
  return {
    name: "completion",
    operands: "bash|zsh|fish|powershell",
    mostOperands: 1,
    choices: shells,
    summary: "print a script that makes a shell complete commands and options",
    options: {},
    examples: [
      ["completion zsh > $fpath[1]/_pidscope", "for every later zsh"],
      ["completion fish | source", "for this fish"],
    ],
    run({ operands: [shell] }) {
      if (shell === undefined) throw new UsageError(`give a shell: ${shells().join(", ")}`);
      printLines([SCRIPTS[parseChoice(shell, "shell", shells())](grammarOf(commands()))]);
      return SUCCESS;
    },
  };
}
