import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";
import fc from "fast-check";
import { quote, simpleCommand } from "../../platforms/unix/shell.ts";
import { check, cText } from "../support/properties.ts";
import { test } from "../support/test.ts";

const variables = new Map(Object.entries({
  HOME: "/home/me",
  TOOL: "prog",
  SPACED: "/my tools/prog",
  BUILTIN: "cd",
  EMPTY: "",
  RANDOM: "prog",
  "BASH_FUNC_module%%": "() { :; }",
}));
const parsed = (line) => simpleCommand(line, variables);

test("exec goes before the program of a simple command", () => {
  const cases = [
    ["prog", "exec prog"],
    [
      `A=1 B="x y" 2>&1 <in prog 'a;b' "$(x | y ")" "$Z")" \${z:-a b} $((1 + 2)) "end$" >>out`,
      `A=1 B="x y" 2>&1 <in exec prog 'a;b' "$(x | y ")" "$Z")" \${z:-a b} $((1 + 2)) "end$" >>out`,
    ],
    ["prog a#b \\; `x; y` # c; d", "exec prog a#b \\; `x; y` # c; d"],
    ["exec prog", "exec prog"],
    ["prog <<-'E'\n\tx; $(y\n\tE\n", "exec prog <<-'E'\n\tx; $(y\n\tE\n"],
  ];
  for (const [line, expected] of cases) assert.equal(parsed(line)?.withExec, expected);
});

test("a program may be named by a variable whose value is beyond doubt", () => {
  const cases = { "$TOOL a": "prog", '"${SPACED}"': "/my tools/prog", "~/bin/x": "/home/me/bin/x", '"~/x"': "~/x" };
  for (const [line, program] of Object.entries(cases)) assert.equal(parsed(line)?.program, program);
});

test("a program is sought in the PATH that the line gives it", () => {
  assert.equal(parsed('A=1 PATH=/a:"$SPACED" prog').path, "/a:/my tools/prog");
  for (const line of ["PATH=$(a) prog", "TOOL=/a PATH=$TOOL prog"]) assert.equal(parsed(line), undefined);
});

test("only a line of plain words has arguments that are known", () => {
  assert.deepEqual(parsed(`exec prog 'a b'"c\\"\\d" \\$e '' é=1; # f`).argv, ["prog", 'a bc"\\d', "$e", "", "é=1"]);
  for (const rest of ["*", "a?", "[a]", "~", "~/a", "{a,b}", "$TOOL", '"$TOOL"', "`a`", ">f"]) {
    assert.equal(parsed(`prog ${rest}`).argv, undefined, rest);
  }
  assert.equal(parsed("A=1 prog").argv, undefined);
});

test("anything else is left to the shell", () => {
  // deno-fmt-ignore
  const lines = [
    "a | b", "a; b", "a && b", "a &", "a\nb", "(a)", "{ a; }", "! a", "cd x", "'exit' 3", "A=1", ">f", "f() { a; }",
    "a 'unclosed", "a \\", "a >", "if a; then b; fi", "a <<E\nunended", "a <<E\nE\nb", "a;;", "# comment", "a &>f",
    `a "\${A:-can't}" && b "\${B:-won't}"`, "$EMPTY cd /tmp", "$UNSET a", "$BUILTIN /", "$SPACED", "$(exit 3)", "$RANDOM",
    "a <<E\nb\\\nE\nE", 'a "$(case b in b) c ";";; esac)"', "a $'\\''; b $'\\''", "a 12>f", "a {fd}>f", "a >&10", "a $_",
    "a <(b)", "A+=1 a", "module load", "exec", "exec -a b c", "c\\\nd /", "c[d] /",
  ];
  for (const line of lines) assert.equal(parsed(line), undefined, line);
});

test("any text is left alone, or gains one exec", () => {
  check(fc.string({ unit: fc.constantFrom(..."ab=1 \t\n\\'\"`$(){}<>&|;#-") }), (line) => {
    assert.ok([undefined, line].includes(parsed(line)?.withExec.replace("exec ", "")));
  });
});

test("quoted text reaches a program unchanged, with a shell or without", { only: process.platform !== "win32" }, () => {
  const texts = fc.sample(cText, { seed: 1, numRuns: 200 });
  const words = texts.map(quote).join(" ");
  assert.equal(String(spawnSync("/bin/sh", ["-c", `printf '%s\\0' ${words}`]).stdout), `${texts.join("\0")}\0`);
  assert.deepEqual(parsed(`prog ${words}`).argv, ["prog", ...texts]);
});
