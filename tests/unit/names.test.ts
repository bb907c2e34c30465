// The rules for names, on what a system would report. tests/linux/selecting.test.ts has real processes.

import assert from "node:assert/strict";
import { encode, joinBlock } from "../../ffi/strings.ts";
import { ProcessError } from "../../platforms/error.ts";
import { completeName } from "../../platforms/names.ts";
import { fold } from "../../platforms/windows/naming.ts";
import { byName } from "../../process/find/names.ts";
import { scriptOf } from "../../process/find/scripts.ts";
import { test } from "../support/test.ts";

const LINKS = { "/my dir/nodejs": "/bin/node" };
const UNIX = { separator: "/", fold: (text) => text, canonical: (path) => LINKS[path] ?? path, programSuffixes: [] };
const WINDOWS = { separator: "\\", fold, canonical: (path) => path, programSuffixes: [".EXE", ".COM"] };

/** `exe` is undefined for another user's process. */
function readerOf(kept, exe, args) {
  const reader = {
    name: () => completeName(encode(kept).subarray(0, 15), 15, reader),
    exe() {
      if (exe === undefined) throw new ProcessError("EACCES", "readlink", 1);
      return encode(exe);
    },
    cmdline: () => joinBlock(args.map(encode)),
  };
  return reader;
}

const npm = "npm run dev tests/postgres";
const long = "a-long-program-name";

// The kernel's name, the executable, the arguments; then the words that must match, and those that must not.
for (
  const [kept, exe, args, names, others] of [
    [npm, "/bin/node", [npm], ["npm"], ["postgres", "dev", "run"]],
    ["npm run x", "/bin/node", ["npm run x"], ["npm"], ["run"]],
    ["npm exec /bin/node", "/bin/node", ["npm exec /bin/node"], ["npm"], ["exec"]],
    ["sleep", "/bin/sleep", [npm, "100"], ["npm", "sleep"], ["postgres"]],
    ["queue/postgres", "/bin/node", ["queue/postgres"], ["queue/postgres"], []],
    ["node /srv/app.js", "/bin/node", ["node /srv/app.js"], ["node"], ["app.js"]],
    ["sshd-session", "/bin/sshd-session", ["sshd: me@pts/0"], ["sshd"], ["0", "me"]],
    ["/bin/spamd -d /x/y", "/bin/perl", ["/bin/spamd -d /x/y"], ["spamd"], ["y"]],
    ["chrome", "/opt/my app/chrome", ["/opt/my app/chrome --dir=/x/postgres"], ["chrome"], ["my", "postgres"]],
    [long, `/bin/${long}`, [`${long}: worker postgres`], [long], ["worker", "postgres"]],
    [long, `/bin/${long}`, [`/bin/${long} --for postgres`], [long], ["postgres"]],
    ["Web Content", "/bin/firefox", ["/bin/firefox", "-contentproc"], ["Web Content", "firefox"], []],
    ["my tool", "/bin/my tool", ["./my tool"], ["my tool"], []],
    ["tool", "/opt/my app/tool", ["/opt/my app/tool", "x"], ["tool"], ["my", "app"]],
    ["node", "/my dir/node", ["/my dir/node", "/srv/my app/server.js", "x.js"], ["server.js"], ["my", "x.js"]],
    ["node", "/bin/node", ["node", "."], ["node"], ["."]],
    ["vim", "/bin/vim", ["vim", "server.js"], ["vim"], ["server.js"]],
  ]
) {
  test(`the names of ${JSON.stringify(args)}, for any user`, () => {
    for (const reader of [readerOf(kept, exe, args), readerOf(kept, undefined, args)]) {
      const matches = (pattern) => byName(pattern, UNIX)(reader);
      assert.deepEqual(names.filter((name) => !matches(name) || !matches(new RegExp(`^${name}$`))), []);
      assert.deepEqual(
        others.filter((name) => matches(name) || matches(new RegExp(`\\b${name.replace(".", "\\.")}\\b`))),
        [],
      );
    }
  });
}

test("a word that is only a part of a name, or the end of a title, is no name", () => {
  assert.ok(!byName("my", UNIX)(readerOf("my tool", "/bin/my tool", ["my tool"])));
  assert.ok(!byName("postgres", UNIX)(readerOf("queue/postgres", "/bin/node", ["queue/postgres"])));
});

test("a title is found by what spells it out from its start, and by no other pattern", () => {
  const matching = (reader, patterns) => patterns.filter((each) => byName(each, UNIX)(reader));
  const title = "nginx: worker process";
  const spelt = [title, /^NGINX: worker process$/i, /^nginx: worker/, /^nginx: (master|worker)/, /^nginx: .*s$/];
  const others = ["nginx: worker", /^.*worker/, /^x |worker/, /^\w+: worker/, /^n.*worker/, /^n ?.*worker/];
  assert.deepEqual(matching(readerOf("nginx", "/bin/nginx", [title]), [...spelt, ...others]), spelt);
  const own = [npm, /^npm run dev tests\/postgres$/];
  assert.deepEqual(matching(readerOf(npm, "/bin/node", [npm]), own), own);
  assert.deepEqual(matching(readerOf("tool", "/my app/tool", ["/my app/tool"]), [/^\/my/, "/my app/tool"]), []);
});

test("a link in a path with spaces names a program that has renamed itself", () => {
  assert.ok(byName("nodejs", UNIX)(readerOf("MainThread", "/bin/node", ["/my dir/nodejs"])));
});

test("on Windows a name is seen with and without its ending", () => {
  const exe = "C:\\Program Files\\nodejs\\node.exe";
  const matching = (args, patterns) =>
    patterns.filter((each) => byName(each, WINDOWS)(readerOf("node.exe", exe, args)));
  const names = [/^(node|deno)$/, /^node\.exe$/, "NODE", "node.exe", "server.js"];
  assert.deepEqual(matching([exe, "C:\\app\\server.js"], [...names, "Program", "app", "node.com"]), names);
  assert.deepEqual(matching(exe.split(" "), ["Program"]), []);
});

const scriptIn = (line) => scriptOf(line.split(" ")[0], line.split(" "));

test("an interpreter's script is found past its options", () => {
  const lines = `node S.js x.js; node -r x.js --import y.js S.js; node --max-old-space-size=1 --inspect --watch S.js
    node --env-file .env -- S.js; python3.12 -u -X dev -W ignore S.js; python3 -uWignore S.js -m x; sh S.js -c x
    bash -euo pipefail S.js; sh - S.js; perl -w -I lib -Mstrict S.js; ruby -r x -Ilib S.js; php -d a=b S.js
    deno run -A --allow-net -c x.js S.js; deno -A S.js; deno serve --port 1 S.js; bun run --hot S.js; bun -r x.js S.js`;
  assert.deepEqual(lines.split(/[;\n]\s*/).filter((line) => scriptIn(line) !== "S.js"), []);
  assert.equal(scriptIn("bun.exe /usr/bin/tool x.js"), "/usr/bin/tool");
});

test("code, a module, a task or anything after an unknown option is no script", () => {
  const lines =
    `node; node -e x; node -p x y.js; node --eval=x y.js; node -r x.js; node --unknown x.js y.js; node - x.js
    node --test x.js; node --run=dev x.js; node -c x.js; python3 -m http.server; python3 -mpytest x.py; python3 -uc x y.py
    python3 - x.py; sh -c x y; bash -lc x; bash -ec x; sh -s x; sh -o x; perl -e x y; perl -ne x y; perl -pi -e x y
    ruby -e x; php -r x; php -S x y.php; deno task x.ts; deno test x.ts; deno eval x.ts; deno run dev; bun run dev x.ts
    bun test x.ts; bun build x.ts; bun run test/unit; bun x y.js; bun -e x.js; java -jar x.jar; ssh x; nodemon x.js`;
  assert.deepEqual(lines.split(/[;\n]\s*/).filter((line) => scriptIn(line) !== undefined), []);
});
