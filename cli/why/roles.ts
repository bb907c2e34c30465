/** What a process is to the person at the machine, as far as its names and arguments tell. */

import type { Row } from "../columns.ts";

function anyOf(names: string): RegExp {
  return new RegExp(`^(${names.trim().split(/\s+/).join("|")})$`);
}

const NAMES = {
  shell: "sh bash dash ash zsh fish ksh\\d* mksh oksh yash t?csh nu elvish xonsh osh ysh pwsh powershell cmd",
  interpreter: "node nodejs deno bun python[\\d.]* ruby[\\d.]* perl[\\d.]* php[\\d.]*",
  terminal: `tmux screen zellij dtach abduco mosh-server ttyd gotty u?xterm u?rxvtd? st foot kitty alacritty wezterm.*
    ghostty konsole yakuake guake tilix terminator terminology kgx ptyxis.* hyper tabby warp.* iterm.* .*terminal.*
    conhost openconsole mintty conemu.*`,
  editor: `g?vim?(\\..*)? nvim view neovide macvim emacs.* nano pico micro hx helix kak kate kwrite gedit geany
    gnome-text-editor code code-.* codium vscodium cursor windsurf zed zed-editor sublime_text xcode devenv notepad.*
    eclipse netbeans (idea|pycharm|webstorm|goland|clion|rider|phpstorm|rubymine|rustrover|studio)(64)?(\\.sh)?
    jupyter.* ipython\\d* spyder thonny idle\\d* rstudio rsession claude codex gemini aider opencode`,
  session:
    `init systemd launchd login a?getty sshd.* dropbear su xinit startx \\.?xsession \\.xinitrc x xorg xwayland xvnc
    xrdp.* gdm.* sddm.* lightdm greetd .*-session.* gnome-shell startplasma.* plasmashell ksmserver kwin.* mutter
    cinnamon xfwm4 openbox i3 sway hyprland niri weston dwm awesome bspwm dbus-daemon dbus-broker.* systemd-logind
    loginwindow windowserver dock finder explorer winlogon wininit csrss smss lsass services svchost`,
  /** Runs one command for its caller, and ends with it. */
  wrapper:
    "npm npx yarn pnpm pnpx bunx uv uvx poetry pipenv bundle cargo go make just env nohup time timeout sudo doas",
  /** Starts its command again when a file changes, or when it ends. */
  restarter: `nodemon node-dev ts-node-dev tsnd supervisor forever watchexec cargo-watch watchmedo watchfiles entr air
    reflex modd rerun watch autossh supervise`,
  /** Takes the output of a pipeline's first command. */
  filter:
    "tee cat [ef]?grep sed [gm]?awk cut tr ts logger systemd-cat rotatelogs multilog svlogd jq pino-pretty bunyan",
  /** Starts other people's commands, which are no part of its own service. */
  scheduler: "crond? anacron atd x?inetd",
};

export type Role = keyof typeof NAMES;

const patterns: Partial<Record<Role, RegExp>> = {};

/** Editors that run under a runtime's name. */
const EDITOR_PATH = /[\\/]\.?((vscode|cursor|windsurf)-server[^\\/]*|code-server|jetbrains)[\\/]/i;
const EDITOR_CLASS = /^(com\.intellij|org\.eclipse\.equinox|org\.netbeans)\./;

/** Without its folder, a login shell's dash, `.exe`, or the rest of a title. */
function programName(path: string): string {
  const base = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
  return base.replace(/^-|[:\s].*$|\.exe$/gis, "").toLowerCase();
}

function isAmong(names: readonly string[], role: Role): boolean {
  const pattern = patterns[role] ??= anyOf(NAMES[role]);
  return names.some((name) => pattern.test(name));
}

function ownNames({ name, exe, cmdline }: Row): string[] {
  return [name, exe, cmdline?.[0]?.split(" ")[0]].flatMap((path) => path ? programName(path) : []);
}

/** The options of shells whose next word is not a script. */
const TAKES_VALUE =
  /^([-+][a-z]*o|--(rcfile|init-file|init-command|config|features)|-C|-ExecutionPolicy|-WorkingDirectory)$/;

/**
 * The first argument that is no option: a script, or the code after `-c`. It is a guess for any program, where
 * `scriptOf` in process/find gives only a file that it is sure of.
 */
export function firstOperandOf({ cmdline }: Row): string | undefined {
  return cmdline?.slice(1).find((arg, index) => !/^[-+]/.test(arg) && !TAKES_VALUE.test(cmdline[index]));
}

/** Whether its first operand is code, as after `sh -c`, and not a file. */
export function runsInlineCode(row: Row): boolean {
  const args = row.cmdline?.slice(1) ?? [];
  const script = firstOperandOf(row);
  // Later options are the script's own. cmd's /c has no dash, and so is taken for its first operand.
  const own = script === undefined || ownNames(row).includes("cmd") ? args : args.slice(0, args.indexOf(script));
  return own.some((arg) => /^(-[a-z]{0,3}c|\/c|-command|--eval)$/i.test(arg));
}

/** A script counts as a terminal or a session only at these paths, since anyone's own may be called `login` or `x`. */
const SYSTEM_SCRIPT = /^\/(usr\/(local\/)?)?(s?bin|lib\w*|share)\/|^\/(etc|opt|snap|nix)\/|(^|\/)\.[^/]+$/;

export function hasRole(row: Row, role: Role): boolean {
  const names = ownNames(row);
  const script = isAmong(names, "interpreter") || isAmong(names, "shell") ? firstOperandOf(row) : undefined;
  if (script === undefined || (isAmong(names, "shell") && runsInlineCode(row))) return isAmong(names, role);
  if ((role === "terminal" || role === "session") && !SYSTEM_SCRIPT.test(script)) return isAmong(names, role);
  // nodemon.js is nodemon, but someone's code.js is no editor.
  const isTool = role === "wrapper" || role === "restarter" || role === "filter";
  return isAmong([...names, programName(isTool ? script.replace(/(-cli)?\.[cm]?js$/, "") : script)], role);
}

/** A shell that takes commands from a person. In doubt it is one. */
function isInteractiveShell(row: Row): boolean {
  // A shell such as xonsh runs under an interpreter, whose options say nothing of whether it is interactive.
  if (!isAmong(ownNames(row), "shell")) return hasRole(row, "shell");
  const args = row.cmdline?.slice(1) ?? [];
  const script = firstOperandOf(row);
  const options = script === undefined ? args : args.slice(0, args.indexOf(script));
  if (options.some((arg) => /^(-[a-z]{0,3}[is][a-z]{0,3}|--interactive)$/.test(arg))) return true;
  if (args.some((arg) => /^(-noexit|\/k)$/i.test(arg))) return true;
  return script === undefined || (ownNames(row).includes("cmd") && !args.some((arg) => /^\/c$/i.test(arg)));
}

function isEditor(row: Row): boolean {
  return hasRole(row, "editor") || (row.cmdline ?? []).some((arg) => EDITOR_CLASS.test(arg)) ||
    [row.exe, row.cmdline?.[0], firstOperandOf(row)].some((path) => EDITOR_PATH.test(path ?? ""));
}

/** What a process is, if it is something that a person works in: "a shell", "an editor" and so on. */
export function workplaceOf(row: Row): string | undefined {
  if (row.pid === 1 || hasRole(row, "session")) return "part of the system or of a login session";
  if (hasRole(row, "terminal")) return "a terminal";
  if (isEditor(row)) return "an editor";
  return isInteractiveShell(row) ? "an interactive shell" : undefined;
}
