import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { inCheckout } from "../support/command.ts";
import { test } from "../support/test.ts";

/** From the bottom up. The command may use the other entry points, and compat/ only the main one. */
const LAYERS = { ffi: 0, platforms: 1, process: 2, "mod.ts": 3, xproc: 3, kvm: 3, pid2path: 3, compat: 4, cli: 4 };

/** It may not import ffi/, so it asks the runtime for the little that the replaced packages take from it. */
const COMPAT_HOST = "compat/shared/host.ts";

const sources = Object.keys(LAYERS).filter((folder) => folder !== "mod.ts").flatMap((folder) =>
  readdirSync(inCheckout(folder), { recursive: true }).filter((file) => file.endsWith(".ts")).map((file) => ({
    path: posix.join(folder, file.replaceAll("\\", "/")),
    text: readFileSync(join(inCheckout(folder), file), "utf8"),
  }))
);

test("imports run one way, and only the command imports a module of the runtime", () => {
  assert.ok(sources.length > 50);
  for (const { path, text } of sources) {
    const [own] = path.split("/");
    for (const [, type, specifier] of text.matchAll(/^(?:import|export) (type )?[^;]*? from "([^"]+)";/gm)) {
      const [other] = posix.join(posix.dirname(path), specifier).split("/");
      const isAllowed = specifier.startsWith(".")
        ? other === own || (own === "compat" ? other === "mod.ts" : LAYERS[other] < LAYERS[own])
        : own === "cli" || type;
      assert.ok(isAllowed, `${path} imports ${specifier}`);
    }
  }
});

test("no module imports itself by way of others, not even for types", () => {
  const imports = new Map(sources.map(({ path, text }) => [
    path,
    [...text.matchAll(/^(?:import|export) [^;]*? from "(\.[^"]+)";/gm)]
      .map(([, specifier]) => posix.join(posix.dirname(path), specifier)),
  ]));
  const cleared = new Set();
  function visit(path, chain) {
    assert.ok(!chain.includes(path), [...chain.slice(chain.indexOf(path)), path].join(" > "));
    if (cleared.has(path)) return;
    for (const next of imports.get(path) ?? []) visit(next, [...chain, path]);
    cleared.add(path);
  }
  for (const path of imports.keys()) visit(path, []);
});

test("only ffi/ knows the runtime", () => {
  const knowing = sources.filter(({ text }) => /\b(Deno|Bun)\.[a-z]|getBuiltinModule|globalThis/.test(text));
  assert.deepEqual(knowing.map(({ path }) => path).filter((path) => !path.startsWith("ffi/")), [COMPAT_HOST]);
});

/** The files of the library whose code, comments aside, matches. */
function libraryFilesWith(pattern) {
  const code = (text) => text.replace(/\/\*[^]*?\*\/|(^|\s)\/\/ .*/g, "");
  return sources.filter(({ path, text }) => !path.startsWith("cli/") && pattern.test(code(text))).map(({ path }) =>
    path
  );
}

test("only ffi/timers.ts uses the timers and clocks that a test runner fakes", () => {
  const faked =
    /\b((set|clear)(Timeout|Interval|Immediate)|queueMicrotask|nextTick|hrtime|performance|Date\.now|new Date\(\)|AbortSignal\.timeout|Temporal\.Now|node:timers)(?!\w)/;
  assert.deepEqual(libraryFilesWith(faked), ["ffi/timers.ts", COMPAT_HOST]);
});

test("nothing relies on globals that Jest replaces or jsdom lacks", () => {
  const byRealm = /instanceof (\w*Array|ArrayBuffer|RegExp|Error|Object|Promise|Map|Set|URL|AbortSignal)\b/;
  assert.deepEqual(libraryFilesWith(byRealm), ["ffi/realms.ts"]);
  assert.deepEqual(libraryFilesWith(/new Text(De|En)coder|(?<![.\w])(crypto\.|structuredClone|Buffer\.)/), []);
});
