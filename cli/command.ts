/** What a command is, and how its arguments are parsed. */

import { suggestion } from "./suggest.ts";

export interface Option {
  /** The placeholder of its value in the help. An option without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeats?: boolean;
  readonly help: string;
  /** The values to complete. Those of an option whose placeholder is PATH or DIR are files. */
  readonly choices?: () => readonly string[];
  /** Whether a word such as `-9`, given without its dash, is this option's value. It comes before the operands. */
  readonly isShorthand?: (text: string) => boolean;
}

export type Options = Readonly<Record<string, Option>>;

export interface Command {
  readonly name: string;
  /** What follows the name in the usage line. */
  readonly operands: string;
  readonly mostOperands: number;
  /** The operands to complete. */
  readonly choices?: () => readonly string[];
  readonly summary: string;
  readonly options: Options;
  /** Command lines without the program's name, each with what it does. */
  readonly examples: readonly (readonly [line: string, meaning: string])[];
  /** Everything after the first operand is an operand too, whatever it looks like. */
  readonly stopsAtOperand?: boolean;
  /** Gives the exit code. */
  run(args: Arguments): number | Promise<number>;
}

export const SUCCESS = 0;
export const FAILURE = 1;
export const MISUSE = 2;

/** The command was typed wrongly. */
export class UsageError extends Error {}

/** A command's own options, and `--help`. */
export function optionsOf(command: Command): Options {
  return { ...command.options, help: { short: "h", help: "show how to use it" } };
}

export class Arguments {
  readonly operands: string[] = [];
  readonly #options: Options;
  readonly #values = new Map<string, string[]>();
  /** The words that are still to be read, the next one last. */
  readonly #pending: string[];

  constructor(command: Command, words: readonly string[]) {
    this.#options = optionsOf(command);
    this.#pending = words.toReversed();
    let takesOptions = true;
    for (let word = this.#pending.pop(); word !== undefined; word = this.#pending.pop()) {
      if (!takesOptions || !/^-./s.test(word)) {
        this.operands.push(word);
        if (command.stopsAtOperand) takesOptions = false;
      } else if (word === "--") takesOptions = false;
      else if (word.startsWith("--")) this.#readLong(word);
      else if (!this.#readShorthand(word)) this.#readLetters(word);
    }
    if (this.operands.length > command.mostOperands) {
      throw new UsageError(`unexpected argument ${JSON.stringify(this.operands[command.mostOperands])}`);
    }
  }

  #nameOf(isIt: (option: Option) => boolean | undefined): string | undefined {
    return Object.keys(this.#options).find((name) => isIt(this.#options[name]));
  }

  #unknown(word: string): UsageError {
    const name = word.replace(/^-+|=.*/gs, "");
    return new UsageError(`unknown option ${word}${suggestion(name, Object.keys(this.#options), "--")}`);
  }

  #readLong(word: string): void {
    const end = word.indexOf("=");
    const name = word.slice(2, end < 0 ? undefined : end);
    if (!Object.hasOwn(this.#options, name)) throw this.#unknown(word);
    this.#add(name, end < 0 ? undefined : word.slice(end + 1));
  }

  #readShorthand(word: string): boolean {
    const text = word.slice(1);
    const name = this.#nameOf(({ isShorthand }) => isShorthand?.(text));
    if (name === undefined) return false;
    // After a pid, kill(1) takes "-1" for a target, so what was meant is unclear.
    if (this.operands.length > 0) throw new UsageError(`${word} must come before the targets, or use --${name}`);
    if ([...text].every((letter) => this.#nameOf(({ short, value }) => short === letter && value === undefined))) {
      throw new UsageError(`${word} is unclear: write --${name} ${text}, or -${[...text].join(" -")}`);
    }
    this.#add(name, text);
    return true;
  }

  /** Short options may be run together, and the last may have its value attached. */
  #readLetters(word: string): void {
    for (let index = 1; index < word.length; index++) {
      const name = this.#nameOf(({ short }) => short === word[index]);
      if (name === undefined) throw this.#unknown(word);
      if (this.#options[name].value !== undefined) return this.#add(name, word.slice(index + 1) || undefined);
      this.#add(name, undefined);
    }
  }

  #add(name: string, attached: string | undefined): void {
    const { value: placeholder, repeats } = this.#options[name];
    if (placeholder === undefined && attached !== undefined) throw new UsageError(`--${name} takes no value`);
    const value = placeholder === undefined ? "" : attached ?? this.#pending.pop();
    // In "--name --dry-run", taking the second for the value would drop it.
    if (value === undefined || (attached === undefined && value.startsWith("--"))) {
      throw new UsageError(`--${name} needs a value: --${name} ${placeholder}, or --${name}=${placeholder}`);
    }
    if (placeholder !== undefined && !repeats && this.has(name)) throw new UsageError(`--${name} is given twice`);
    this.#values.set(name, [...this.all(name), value]);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  text(name: string): string | undefined {
    return this.all(name)[0];
  }

  /** The option's value as `parse` reads it, or undefined if it is not given. */
  parsed<T>(name: string, parse: (text: string, what: string) => T): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : parse(text, `--${name}`);
  }
}
