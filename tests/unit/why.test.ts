// The advice of `why`, for process tables that are made up: the managers in them do not run here.

import assert from "node:assert/strict";
import { stripVTControlCharacters } from "node:util";
import { adviceFor } from "../../cli/why/advice.ts";
import { describe } from "../../cli/why/explanation.ts";
import { Machine } from "../../cli/why/machine.ts";
import { test } from "../support/test.ts";

const ID = "0123456789ab".padEnd(64, "f");
const [TOP, SELF] = [10, 999];

/** A line of processes under init, with pids from TOP on. Each is a command line, or one with more fields. */
function adviceOn(line, { shared = {}, others = [], at = line.length - 1, uid = 0 } = {}) {
  const rowOf = (entry, base) => {
    const { run, ...fields } = typeof entry === "string" ? { run: entry } : entry;
    const cmdline = Array.isArray(run) ? run : run.split(" ");
    const name = cmdline[0].split(" ")[0].split("/").at(-1);
    return { name, exe: `/bin/${name}`, cmdline, uid: 0, pgid: TOP, startTime: base.pid, ...base, ...fields };
  };
  const rows = line.map((entry, index) =>
    rowOf(entry, { pid: TOP + index, ppid: index ? TOP + index - 1 : 1, ...shared })
  );
  const rest = others.map((entry, index) => rowOf(entry, { pid: 100 + index, ppid: 1, ...shared }));
  const own = [rowOf("init", { pid: 1, ppid: 0 }), rowOf("pidscope why", { pid: SELF, ppid: 1, uid })];
  return adviceFor(rows[at], new Machine([...own, ...rows, ...rest], SELF));
}

const SERVER = "node server.js";
const shell = (line) => ({ run: ["sh", "-c", line] });

test("the advice is aimed at the topmost launcher that would start it again, and else at the process", () => {
  const cases = [
    [3, "-bash", { run: ["npm run dev"] }, shell(SERVER), SERVER],
    [3, "-bash", { run: ["npm run dev"] }, shell("nodemon"), "node /p/.bin/nodemon", shell(SERVER), SERVER],
    [1, "zsh", "node --watch server.js", SERVER],
    [1, "zsh", "python3 -m uvicorn app --reload", "python3 -c spawn"],
    [1, "fish", "watchexec -r", "cargo run", "server"],
    [0, shell("while :; do npm start; done"), { run: ["npm start"] }, "node /p/.bin/nodemon", SERVER],
    [0, "node keep-alive.js", SERVER],
    [0, { run: ["nginx: master process"], exe: "/nginx" }, { run: ["nginx: worker process"], exe: "/nginx" }],
    [1, "an-unknown-program", SERVER],
    [1, "python3", SERVER],
    [1, "python3 /usr/bin/an-unknown-editor", SERVER],
    ...["login.js", "terminal-api.js", "/usr/src/app/user-session.js", "bin/login", "x"].map((s) => [0, `node ${s}`]),
    [0, "bash loop.sh -c settings", SERVER],
    [0, shell(`until ${SERVER}; do sleep 1; done`), SERVER],
    [1, shell(`echo ready for work; ${SERVER}`), SERVER],
    [1, shell(`until pg_isready; do sleep 1; done; ${SERVER}`), SERVER],
    [2, "watchexec", "an-unknown-program", SERVER],
  ];
  for (const [index, ...line] of cases) assert.equal(adviceOn(line).pid, TOP + index, JSON.stringify(line));
});

test("a script that runs something else too is no launcher, but a filter of the output does not count", () => {
  const aim = (parent, sibling) => adviceOn([parent, SERVER], { others: [{ run: sibling, ppid: TOP }] }).pid;
  for (const parent of ["bash loop.sh", shell("for p in 1 2; do serve $p; done"), "node all.js watch"]) {
    assert.deepEqual([aim(parent, "node other.js"), aim(parent, "tee log")], [TOP + 1, TOP], JSON.stringify(parent));
  }
});

const WORKPLACES = [
  ...["-zsh", "bash", "bash -l", "bash -i script", "bash --rcfile x", "bash -o vi", "bash -s x", "fish -C x", "nu"],
  ...["cmd.exe /d", "cmd.exe /k x.bat", "pwsh.exe -NoExit -Command x", "powershell.exe -NoLogo", "python3 /bin/xonsh"],
  ...["tmux", "gnome-terminal-server", "WindowsTerminal.exe", "iTerm2", "python3 /usr/bin/terminator", "kitty"],
  ...["vim.basic x", "nvim", "emacs-29.1", "Code.exe", "node /h/.vscode-server/bin/x/out/server-main.js --watch"],
  ...["java -cp x com.intellij.idea.Main", "sh /opt/idea.sh", "python3 /bin/jupyter-lab"],
  ...["sshd -D", "login", "systemd --user", "gnome-session-binary", "sh /h/.xinitrc", "explorer.exe"],
].map((run) => ({ run })).concat({ run: ["tmux: server"] }, { run: ["sshd: me@pts/0"] });

test("no advice ends a shell, a terminal, an editor or a session", () => {
  const service = { cgroup: "/system.slice/x.service" };
  const container = { cgroup: `/docker/${ID}`, container: ID };
  for (const place of WORKPLACES) {
    const what = String(place.run);
    assert.equal(adviceOn([place]).command, null, what);
    assert.equal(adviceOn([SERVER, place], { at: 0 }).command, null, what);
    assert.equal(adviceOn(["watchexec", place, SERVER]).pid, TOP + 2, what);
    assert.equal(adviceOn(["watchexec", SERVER], { others: [{ ...place, ppid: TOP }] }).pid, TOP + 1, what);
    assert.equal(adviceOn(["runsv x", place, SERVER], { shared: { cwd: "/x" } }).pid, TOP + 2, what);
    for (const shared of [service, container]) {
      assert.equal(adviceOn([SERVER], { shared, others: [place] }).pid, TOP, what);
    }
  }
});

test("a service, a container or a supervisor is asked, rather than the process", () => {
  const user = "/user.slice/user-1000.slice/user@1000.service";
  const cases = [
    ["systemctl stop web.service", [SERVER], { cgroup: "/system.slice/web.service" }],
    ["systemctl stop 'a\\x2db.service'", ["master", "smtpd"], { cgroup: "/system.slice/a\\x2db.service/sub" }],
    ["sudo systemctl stop web.service", [SERVER], { cgroup: "/system.slice/web.service" }, 1000],
    ["systemctl --user stop web.service", [SERVER], { cgroup: `${user}/app.slice/web.service` }, 1000],
    ["pidscope kill 10 --timeout 5s", [SERVER], { cgroup: `${user}/app.slice/vte-spawn-1.scope`, uid: 1000 }, 1000],
    ["sudo pidscope kill 10 --timeout 5s", [SERVER], {}, 1000],
    ["pidscope kill 11 --timeout 5s", ["cron", SERVER], { cgroup: "/system.slice/cron.service" }],
    ["docker stop 0123456789ab", [SERVER], { cgroup: `/system.slice/docker-${ID}.scope`, container: ID }],
    ["podman stop 0123456789ab", [SERVER], { cgroup: `${user}/libpod-${ID}.scope`, container: ID }, 1000],
    [null, [SERVER], { cgroup: `/kubepods/pod1/${ID}`, container: ID }],
    ["docker stop $(docker ps -q --filter publish=80/tcp)", ["dockerd", "docker-proxy -proto tcp -host-port 80"], {
      cgroup: "/system.slice/docker.service",
    }],
    ["pm2 stop /p/app.js", [{ run: ["PM2 v5: God Daemon"] }, { run: ["node /p/app.js"] }], {}],
    [null, ["python3 /usr/bin/supervisord", SERVER], { cgroup: "/system.slice/supervisor.service" }],
    ["sv down /etc/sv/web", ["runsv web", SERVER], { cwd: "/etc/sv/web" }],
    [null, [SERVER], { state: "zombie" }],
    [null, ["kswapd0"], { kernel: true }],
  ];
  for (const [command, line, shared, uid] of cases) assert.equal(adviceOn(line, { shared, uid }).command, command);
});

test("what a service's job left behind is not the service", () => {
  const shared = { cgroup: "/system.slice/runner.service" };
  assert.equal(adviceOn([SERVER], { shared, others: [{ run: "runner", startTime: 1 }] }).pid, TOP);
});

test("on a narrow screen the command is wrapped, and elsewhere it is left whole", () => {
  const command = "pidscope kill 12345 --tree --timeout 5s";
  const about = { pid: 12345, age: null, ports: [], service: null, ancestors: [], stop: { command, reason: "" } };
  const lines = describe(about, 30, { wrapsCommand: true }).map(stripVTControlCharacters);
  assert.deepEqual(lines.filter((line) => line.length > 30), []);
  assert.ok(lines.join(" ").replace(/ +/g, " ").includes(command));
  assert.ok(describe(about, 30).some((line) => line.endsWith(command)));
});
