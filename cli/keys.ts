/** Turning what a terminal sends into keys. */

/** By what follows the escape character, without its `[` or `O`. */
const SEQUENCES: Readonly<Record<string, string>> = {
  A: "up",
  B: "down",
  H: "home",
  F: "end",
  "1~": "home",
  "7~": "home",
  "4~": "end",
  "8~": "end",
  "5~": "page-up",
  "6~": "page-down",
};

const CONTROLS: Readonly<Record<string, string>> = {
  "\r": "enter",
  "\n": "enter",
  "\x1b": "escape",
  "\x7f": "backspace",
  "\b": "backspace",
  "\x03": "control-c",
  "\x15": "control-u",
  "\x1a": "control-z",
};

// deno-lint-ignore no-control-regex
const KEY = /\x1b(?:\[\[?|O)([0-?]*[ -/]*[@-~])|[^]/gu;

/** A character stands for itself, and any other key has a name. No part of an unknown sequence is taken for a letter. */
export function keysIn(input: string): string[] {
  return Array.from(input.matchAll(KEY), ([key, sequence]) => {
    if (sequence !== undefined) return SEQUENCES[sequence] ?? "unknown";
    return CONTROLS[key] ?? (key < " " ? "unknown" : key);
  });
}

export function isCharacter(key: string): boolean {
  return [...key].length === 1;
}
