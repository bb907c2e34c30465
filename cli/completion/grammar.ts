/** What can be typed, as the commands declare it, in the form that every shell's script is made from. */

import { type Command, type Option, optionsOf } from "../command.ts";

/** What follows an option, or what a command's operands are. */
export type Values =
  | { readonly kind: "anything" | "file" | "directory" | "program" }
  /** With `isList`, several may be joined by commas. */
  | { readonly kind: "choices"; readonly choices: readonly string[]; readonly isList: boolean };

export interface Flag extends Pick<Option, "short" | "help" | "repeats"> {
  readonly long: string;
  /** With their dashes. */
  readonly spellings: readonly string[];
  /** Undefined for a switch. */
  readonly values?: Values;
}

export interface Syntax {
  readonly name: string;
  readonly summary: string;
  readonly flags: readonly Flag[];
  readonly operands: Values;
}

export interface Grammar {
  readonly commands: readonly Syntax[];
  /** The command that an option in first place belongs to. */
  readonly implied: string;
}

function valuesOf(placeholder: string, choices: Option["choices"]): Values {
  if (choices !== undefined) return { kind: "choices", choices: choices(), isList: placeholder.includes(",") };
  if (placeholder.startsWith("COMMAND")) return { kind: "program" };
  return { kind: placeholder === "PATH" ? "file" : placeholder === "DIR" ? "directory" : "anything" };
}

function flagOf([long, { short, help, repeats, value, choices }]: [string, Option]): Flag {
  const spellings = [`--${long}`, ...(short === undefined ? [] : [`-${short}`])];
  return { long, short, help, repeats, spellings, values: value === undefined ? undefined : valuesOf(value, choices) };
}

export function grammarOf(commands: readonly Command[]): Grammar {
  const declared = commands.map((command) => ({
    name: command.name,
    summary: command.summary,
    flags: Object.entries(optionsOf(command)).map(flagOf),
    operands: valuesOf(command.operands, command.choices),
  }));
  const topics = valuesOf("", () => commands.map(({ name }) => name));
  return {
    commands: [...declared, { name: "help", summary: "show how to use a command", flags: [], operands: topics }],
    implied: commands[0].name,
  };
}
