// Every number that the product has for the simulated system, against its table in tests/abi and its C headers.

import assert from "node:assert/strict";
import { test } from "node:test";
import { pollfd, POSIX } from "../../platforms/unix/abi.ts";
import { DATAGRAM, DATAGRAM_ABIS } from "../../platforms/unix/datagram_abi.ts";
import { OPAQUE_SIZE } from "../../platforms/unix/posix_spawn.ts";
import { clang, loadTargets, systemFlags } from "../../scripts/simulated/build.ts";
import { cTypeOf, readTable } from "../../scripts/simulated/table_header.ts";
import { manifest } from "./stand_in.ts";

const target = (await loadTargets()).find(({ name }) => name === manifest.name)!;
const { unix, includes } = target.abi;
const table = readTable(target.table);
const datagram = DATAGRAM_ABIS[target.os]();
const structs = [...target.abi.structs, pollfd, datagram.sockaddr_un];
/** Only ever filled in by a call, so it is enough that there is room for them. */
const filledIn = [unix.passwd, datagram.stat];
const constants = [POSIX, unix.errnos, unix.signals, unix.constants, target.abi.constants, DATAGRAM, datagram.constants]
  .flatMap(Object.entries);

/** Fails with clang's report of each claim that is false, or that names something undeclared. */
function compileClaims(claims: string[]) {
  const source = [
    ...["sim.h", ...includes].map((header) => `#include <${header}>`),
    ...claims.map((claim) => `_Static_assert(${claim}, "");`),
  ];
  clang([...systemFlags(target), "-fsyntax-only", "-ferror-limit=0", "-xc", "-"], source.join("\n"));
}

function fieldClaims({ name, fields }: typeof structs[number]) {
  return Object.entries(fields).flatMap(([path, { offset, size }]) => [
    `__builtin_offsetof(${cTypeOf(name)}, ${path}) == ${offset}`,
    `sizeof(((${cTypeOf(name)} *)0)->${path}) == ${size}`,
  ]);
}

test("constants agree with the table", () => {
  const shared = constants.filter(([name]) => name in table.constants);
  assert.ok(shared.length >= 20, "the table has too few of the constants to be the right one");
  assert.deepEqual(shared, shared.map(([name]) => [name, table.constants[name]]));
});

test("structs agree with the table", () => {
  const shared = structs.filter(({ name }) => name in table.structs);
  assert.ok(shared.length >= 2, "the table has too few of the structs to be the right one");
  for (const { name, size, fields } of shared) {
    const known = table.structs[name];
    assert.equal(size, known.size, `the size of ${name}`);
    for (const [path, field] of Object.entries(fields)) {
      // The tables have arrays but not their elements, which the headers settle.
      const [member, isFirstElement] = path.endsWith("[0]") ? [path.slice(0, -"[0]".length), true] : [path, false];
      assert.equal(field.offset, known.fields[member]?.offset, `the offset of ${name}.${path}`);
      if (!isFirstElement) assert.equal(field.size, known.fields[member].size, `the size of ${name}.${path}`);
    }
  }
});

test("constants agree with the headers", () => {
  compileClaims(constants.map(([name, value]) => `(long long)(${name}) == ${value}LL`));
});

test("structs agree with the headers", () => {
  compileClaims([
    ...structs.map(({ name, size }) => `sizeof(${cTypeOf(name)}) == ${size}`),
    ...filledIn.map(({ name, size }) => `sizeof(${cTypeOf(name)}) <= ${size}`),
    ...[...structs, ...filledIn].flatMap(fieldClaims),
  ]);
});

test("posix_spawn's opaque types fit in the room that they are given", () => {
  compileClaims(
    ["posix_spawnattr_t", "posix_spawn_file_actions_t", "sigset_t", "struct sigaction"].map((type) =>
      `sizeof(${type}) <= ${OPAQUE_SIZE}`
    ),
  );
});

test("a signal's handler is where it is looked for", () => {
  compileClaims([`__builtin_offsetof(struct sigaction, sa_handler) == ${unix.handlerOffset ?? 0}`]);
});

test("a false claim does not compile", () => {
  assert.throws(() => compileClaims([`SIGKILL == ${unix.signals.SIGKILL + 1}`]), /static.assert/);
});
