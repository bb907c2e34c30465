// Every number and layout, against the tables in tests/abi or else against mingw-w64's headers. It runs outside Wine.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import * as abi from "../../platforms/windows/abi.ts";
import * as filesAbi from "../../platforms/windows/files/abi.ts";
import { MIB_TABLE, SOCKET_TABLES, TCP_STATES } from "../../platforms/windows/sockets.ts";
import { SID } from "../../platforms/windows/users.ts";
import { inCheckout } from "../support/command.ts";
import { test } from "../support/test.ts";

const [x64, x86] = ["x64", "x86"].map((arch) =>
  JSON.parse(readFileSync(inCheckout(`tests/abi/windows-${arch}.json`), "utf8"))
);

/** In neither the tables nor the headers. system.test.ts checks these against what Wine does. */
const CHECKED_BY_BEHAVIOUR = ["ThreadSuspendCount", "ERROR_ELEVATION_REQUIRED"];

/** In ddk/wdm.h, which cannot be compiled together with windows.h. */
const OF_DRIVERS = ["FileIsRemoteDeviceInformation"];

const constants = [
  ...Object.entries({ ...abi.WIN32, ...abi.ERRNOS, ...filesAbi.FILES }),
  ...Object.entries(abi.ERRORS).map(([name, [number]]) => [name, number]),
].filter(([name]) => !CHECKED_BY_BEHAVIOUR.includes(name));

const structs = [
  ...[abi, filesAbi].flatMap(Object.values).filter((value) => value.fields !== undefined),
  ...Object.values(abi.LAYOUT_64),
  ...SOCKET_TABLES.map(({ row }) => row),
  MIB_TABLE,
  SID,
];

function assertInTable(table, { name, size, fields }) {
  assert.equal(size, table.structs[name].size, name);
  for (const [path, { offset, size }] of Object.entries(fields)) {
    assert.deepEqual({ offset, size }, table.structs[name].fields[path], `${name}.${path}`);
  }
}

function compileClaims(claims) {
  const source = [
    "#define WIN32_NO_STATUS\n#include <windows.h>\n#undef WIN32_NO_STATUS",
    ...["winternl.h", "ntstatus.h", "errno.h", "stddef.h"].map((header) => `#include <${header}>`),
    ...claims.map((claim) => `_Static_assert(${claim}, "");`),
  ].join("\n");
  const { status, stderr, error } = spawnSync("x86_64-w64-mingw32-gcc", ["-fsyntax-only", "-xc", "-"], {
    input: source,
    encoding: "utf8",
  });
  assert.equal(status, 0, error ?? stderr);
}

test("constants agree with the table", () => {
  const known = constants.filter(([name]) => name in x64.constants);
  assert.ok(known.length > 30);
  assert.deepEqual(known, known.map(([name]) => [name, x64.constants[name]]));
});

test("TCP states agree with the table", () => {
  const spellings = { "syn-received": "SYN_RCVD", established: "ESTAB" };
  for (const [number, state] of Object.entries(TCP_STATES)) {
    const name = spellings[state] ?? state.replace(/-(?=\d)/, "").replaceAll("-", "_").toUpperCase();
    assert.equal(Number(number), x64.constants[`MIB_TCP_STATE_${name}`], state);
  }
});

test("structs agree with the tables", () => {
  const known = structs.filter(({ name }) => name in x64.structs);
  assert.ok(known.length >= 15);
  for (const struct of known) assertInTable(x64, struct);
  for (const struct of Object.values(abi.LAYOUT_32)) assertInTable(x86, struct);
  for (const { row } of SOCKET_TABLES) {
    const { dwNumEntries, table } = x64.structs[row.name.replace("ROW", "TABLE")].fields;
    assert.equal(dwNumEntries.offset, MIB_TABLE.fields.dwNumEntries.offset);
    assert.deepEqual(table, { offset: MIB_TABLE.fields.table.offset, size: row.size });
  }
});

test("the other constants agree with the headers", () => {
  const others = constants.filter(([name]) => !(name in x64.constants) && !OF_DRIVERS.includes(name));
  compileClaims(others.map(([name, value]) => `(long long)(${name}) == ${value}LL`));
});

test("the drivers' constants agree with their header", () => {
  const header = "/usr/share/mingw-w64/include/ddk/wdm.h";
  // Its members count up from 1.
  const members = /enum _FILE_INFORMATION_CLASS \{([^}]*)/.exec(readFileSync(header, "utf8"))[1].match(/\bFile\w+/g);
  for (const name of OF_DRIVERS) assert.equal(members.indexOf(name) + 1, filesAbi.FILES[name], name);
});

test("the other structs agree with the headers", () => {
  compileClaims(
    structs.filter(({ name }) => !(name in x64.structs)).flatMap(({ name, size, fields }) => [
      `sizeof(${name}) == ${size}`,
      ...Object.entries(fields).map(([path, field]) =>
        `offsetof(${name}, ${path}) == ${field.offset} && sizeof(((${name} *)0)->${path}) == ${field.size}`
      ),
    ]),
  );
});

test("a false claim does not compile", () => {
  assert.throws(() => compileClaims([`OPEN_EXISTING == ${abi.WIN32.OPEN_EXISTING + 1}`]), /static assertion/);
});
