import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { inCheckout } from "../support/command.ts";
import { test } from "../support/test.ts";

/** From the bottom up. The command may use the other entry points. */
const LAYERS = { ffi: 0, platforms: 1, process: 2, "mod.ts": 3, xproc: 3, kvm: 3, pid2path: 3, cli: 4 };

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
        ? other === own || LAYERS[other] < LAYERS[own]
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
  assert.deepEqual([...new Set(knowing.map(({ path }) => path.split("/")[0]))], ["ffi"]);
});
