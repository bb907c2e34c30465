import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { inNamespace, namespaces } from "../support/linux.ts";
import { denoLink } from "../support/programs.ts";
import { execute, inCheckout, runtime } from "../support/runtime.ts";
import { linuxTest as test, marker, scratch } from "../support/test.ts";

const SOURCE = ["mod.ts", "cli", "ffi", "kvm", "pid2path", "platforms", "process", "xproc"];

const linesWith = (verdict, text) =>
  [...text.matchAll(new RegExp(`^${verdict} +(.+?)(?:  +(.*))?$`, "gm"))].map(([, name, detail]) => ({ name, detail }));

test("doctor notices a wrong offset, then ends no tree, and prints nothing private", {
  only: runtime === "bun",
  needs: namespaces,
}, async () => {
  const secret = marker();
  const copy = join(scratch(), secret);
  for (const name of SOURCE) cpSync(inCheckout(name), join(copy, name), { recursive: true });
  function spoil(file, from, to) {
    const source = readFileSync(join(copy, file), "utf8");
    assert.match(source, from);
    writeFileSync(join(copy, file), source.replace(from, to));
  }
  spoil("platforms/linux/parse.ts", /\bppid: (\d+)/, (_, position) => `ppid: ${Number(position) + 1}`);
  spoil("platforms/linux/reader.ts", /#link\("cwd"\)/, '#link("exe")');

  const temporary = join(copy, "tmp");
  mkdirSync(temporary);
  const env = { ...process.env, TMPDIR: temporary, [secret]: secret };
  const { code, stdout, stderr } = await execute(inNamespace([process.execPath, join(copy, "cli/main.ts"), "doctor"]), {
    env,
  });
  assert.equal(code, 1);
  const wrong = Object.fromEntries(linesWith("wrong", stdout).map(({ name, detail }) => [name, detail]));
  assert.match(wrong.ppid, /ppid is \d+, not \d+$/);
  assert.match(wrong.cwd, /^cwd is a text of length/);
  for (const name of ["killTree", "terminate a tree", "job"]) {
    assert.equal(wrong[name], "not tried, since ppid is wrong");
  }
  assert.ok(linesWith("right", stdout).some(({ name }) => name === "cmdline"));
  for (const text of [secret, "/"]) assert.ok(!(stdout + stderr).includes(text), text);
});

test("doctor works from a single executable", { only: runtime === "bun" }, async () => {
  const [cwd, main] = [scratch(), inCheckout("cli/main.ts")];
  const built = await execute([process.execPath, "build", "--compile", main, "--outfile", "pidscope"], { cwd });
  assert.equal(built.code, 0, built.stderr);
  const { code, stdout } = await execute([join(cwd, "pidscope"), "doctor"], { cwd, env: { PATH: "" } });
  assert.equal(code, 0, stdout);
  assert.match(stdout, /^pidscope \S+ on linux [\d.]+ \w+, Bun [\d.]+, bun:ffi, single file/);
  assert.ok(linesWith("right", stdout).length > 40);
});

test("doctor needs only --allow-ffi on Deno, and without it says so", { only: runtime === "deno" }, async () => {
  const link = denoLink();
  const doctor = (...flags) => execute([link, "run", "--no-config", ...flags, inCheckout("cli/main.ts"), "doctor"]);
  const { code, stdout } = await doctor("--allow-ffi");
  assert.equal(code, 0, stdout);
  assert.deepEqual(linesWith("unsupported", stdout).filter(({ name }) => !/container|Bytes/.test(name)), []);
  const refused = await doctor();
  assert.equal(refused.code, 1);
  assert.match(linesWith("wrong", refused.stdout)[0].detail, /--allow-ffi/);
});
