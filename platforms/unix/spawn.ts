import { allocate, stringVector } from "../../ffi/memory.ts";
import { cString } from "../../ffi/strings.ts";
import { bindAll, bindOptional, type Functions } from "../../ffi/symbols.ts";
import { now } from "../../ffi/timers.ts";
import type { NativeFunction } from "../../ffi/types.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import type { HeldProcess } from "../holding.ts";
import { POSIX } from "./abi.ts";
import { UnixChild } from "./child.ts";
import type { Unix } from "./libc.ts";
import { openPipe, type Pipe, pollAny } from "./pipes.ts";
import { quote, withExec } from "./shell.ts";

const SYMBOLS = {
  posix_spawn: {
    parameters: [
      /* pid */ "buffer",
      /* path */ "buffer",
      /* file_actions */ "buffer",
      /* attrp */ "buffer",
      /* argv */ "buffer",
      /* envp */ "buffer",
    ],
    result: "i32",
  },
  posix_spawn_file_actions_init: { parameters: [/* file_actions */ "buffer"], result: "i32" },
  posix_spawn_file_actions_destroy: { parameters: [/* file_actions */ "buffer"], result: "i32" },
  posix_spawn_file_actions_adddup2: {
    parameters: [/* file_actions */ "buffer", /* fd */ "i32", /* newfd */ "i32"],
    result: "i32",
  },
  posix_spawn_file_actions_addclose: { parameters: [/* file_actions */ "buffer", /* fd */ "i32"], result: "i32" },
  posix_spawnattr_init: { parameters: [/* attr */ "buffer"], result: "i32" },
  posix_spawnattr_destroy: { parameters: [/* attr */ "buffer"], result: "i32" },
  posix_spawnattr_setflags: { parameters: [/* attr */ "buffer", /* flags */ "i32"], result: "i32" },
  posix_spawnattr_setsigdefault: { parameters: [/* attr */ "buffer", /* sigdefault */ "buffer"], result: "i32" },
  posix_spawnattr_setsigmask: { parameters: [/* attr */ "buffer", /* sigmask */ "buffer"], result: "i32" },
  sigfillset: { parameters: [/* set */ "buffer"], result: "i32" },
  sigdelset: { parameters: [/* set */ "buffer", /* signo */ "i32"], result: "i32" },
} as const;

const ADD_CHDIR = { parameters: [/* file_actions */ "buffer", /* path */ "buffer"], result: "i32" } as const;
const ADD_CLOSEFROM = { parameters: [/* file_actions */ "buffer", /* from */ "i32"], result: "i32" } as const;

/** More than any supported system needs for posix_spawn's opaque types or a sigset_t. */
export const OPAQUE_SIZE = 512;

/** The child's descriptor for the pipe whose closing tells that the shell has become the program. */
const EXEC_NOTICE = 3;

/**
 * The child's descriptor for the pipe that holds the shell back until its end of the notice is the only one. Linux
 * drops a last reference when the exec is over, and any other in the middle of it.
 */
const GATE = 4;

/** Expansions and redirections come before the `exec` and can take any time, so the wait for it is bounded. */
const EXEC_TIMEOUT = 1000;

function lineOf(command: SpawnRequest["command"]): string {
  return typeof command === "string" ? command : command.map(quote).join(" ");
}

export interface SpawnSupport {
  hold(pid: number): HeldProcess;
  /** This process's open descriptors, for a C library that cannot close a range of them in the child. */
  openDescriptors?(): number[];
}

/** Starts command lines through the shell with posix_spawn. */
export class Spawner {
  readonly #unix: Unix;
  readonly #support: SpawnSupport;
  readonly #c: Functions<typeof SYMBOLS>;
  readonly #addChdir: NativeFunction<typeof ADD_CHDIR> | undefined;
  readonly #addClosefrom: NativeFunction<typeof ADD_CLOSEFROM> | undefined;

  constructor(unix: Unix, support: SpawnSupport) {
    const { library, abi } = unix;
    this.#unix = unix;
    this.#support = support;
    this.#c = bindAll(library, SYMBOLS, abi.renames);
    this.#addChdir = bindOptional(library, "posix_spawn_file_actions_addchdir_np", ADD_CHDIR) ??
      bindOptional(library, "posix_spawn_file_actions_addchdir", ADD_CHDIR);
    this.#addClosefrom = bindOptional(library, "posix_spawn_file_actions_addclosefrom_np", ADD_CLOSEFROM);
  }

  spawn(request: SpawnRequest): NativeChild {
    const unix = this.#unix;
    if (request.cwd !== undefined) this.#requireDirectory(request.cwd);
    const simple = withExec(lineOf(request.command));
    const toClose = new Set<number>();
    const pipe = (): Pipe => {
      const opened = openPipe(unix);
      toClose.add(opened.readEnd).add(opened.writeEnd);
      return opened;
    };

    try {
      const input = pipe();
      const output = pipe();
      const descriptors = [input.readEnd, output.writeEnd, output.writeEnd];
      let pid: number;
      if (simple === undefined) {
        pid = this.#start(request, descriptors);
      } else {
        const [notice, gate] = [pipe(), pipe()];
        // To close the notice for the group alone, the shell parks it in a close-on-exec descriptor.
        const command = `read pidscope_gate <&${GATE} || :; exec ${GATE}<&-; { ${simple}\n} ${EXEC_NOTICE}>&-`;
        pid = this.#start({ ...request, command }, [...descriptors, notice.writeEnd, gate.readEnd]);
        for (const fd of [notice.writeEnd, gate.writeEnd]) {
          toClose.delete(fd);
          unix.libc.close(fd);
        }
        this.#awaitClose(notice.readEnd);
      }
      const child = new UnixChild(unix, this.#support, pid, simple === undefined, input.writeEnd, output.readEnd);
      toClose.delete(input.writeEnd);
      toClose.delete(output.readEnd);
      return child;
    } finally {
      for (const fd of toClose) unix.libc.close(fd);
    }
  }

  /** Names the directory in the error, which posix_spawn's own ENOENT would not. */
  #requireDirectory(path: string): void {
    if (this.#unix.libc.access(cString(`${path}/.`), POSIX.X_OK) === 0) return;
    throw this.#unix.error("chdir", null, this.#unix.errno(), `cannot enter the directory ${JSON.stringify(path)}`);
  }

  #awaitClose(fd: number): void {
    const deadline = now() + EXEC_TIMEOUT;
    for (let left = EXEC_TIMEOUT; left > 0; left = deadline - now()) {
      if (pollAny(this.#unix, [[fd, POSIX.POLLIN]], Math.ceil(left))) return;
    }
  }

  #check(syscall: string, status: number): void {
    if (status !== 0) throw this.#unix.error(syscall, null, status);
  }

  /** Starts the shell with `descriptors` as its 0, 1, 2 and so on. */
  #start({ command, cwd, environment }: SpawnRequest, descriptors: readonly number[]): number {
    const c = this.#c;
    const { shell } = this.#unix.abi;
    const shellEntersCwd = cwd !== undefined && this.#addChdir === undefined;
    const prefix = shellEntersCwd ? `cd -P ${quote(cwd.startsWith("/") ? cwd : `./${cwd}`)} || exit; ` : "";
    // A command line that starts with a dash or a plus would be taken for the shell's own option.
    const argv = stringVector(["sh", "-c", `${prefix}${/^[-+]/.test(lineOf(command)) ? " " : ""}${lineOf(command)}`]);
    const envp = stringVector(environment);
    const actions = allocate(OPAQUE_SIZE).bytes;
    const attributes = allocate(OPAQUE_SIZE).bytes;
    const pid = allocate(Int32Array.BYTES_PER_ELEMENT);

    this.#check("posix_spawn_file_actions_init", c.posix_spawn_file_actions_init(actions));
    try {
      this.#passOnly(actions, descriptors);
      if (cwd !== undefined) this.#check("chdir", this.#addChdir?.(actions, cString(cwd)) ?? 0);
      this.#check("posix_spawnattr_init", c.posix_spawnattr_init(attributes));
      try {
        this.#resetSignals(attributes);
        this.#check("posix_spawn", c.posix_spawn(pid.bytes, cString(shell), actions, attributes, argv, envp));
      } finally {
        c.posix_spawnattr_destroy(attributes);
      }
    } finally {
      c.posix_spawn_file_actions_destroy(actions);
    }
    return pid.view.getInt32(0, true);
  }

  #passOnly(actions: Uint8Array, descriptors: readonly number[]): void {
    const c = this.#c;
    for (const [target, fd] of descriptors.entries()) {
      this.#check("dup2", c.posix_spawn_file_actions_adddup2(actions, fd, target));
    }
    if (this.#addClosefrom !== undefined) return this.#check("close", this.#addClosefrom(actions, descriptors.length));
    for (const fd of this.#support.openDescriptors?.() ?? []) {
      if (fd >= descriptors.length) this.#check("close", c.posix_spawn_file_actions_addclose(actions, fd));
    }
  }

  /** Runtimes ignore SIGPIPE and block other signals, and a child would inherit both. */
  #resetSignals(attributes: Uint8Array): void {
    const c = this.#c;
    const { constants, signals } = this.#unix.abi;
    const set = allocate(OPAQUE_SIZE).bytes;
    this.#check("posix_spawnattr_setsigmask", c.posix_spawnattr_setsigmask(attributes, set));
    c.sigfillset(set);
    // The BSDs fail the spawn if asked to reset a signal whose action cannot change.
    c.sigdelset(set, signals.SIGKILL);
    c.sigdelset(set, signals.SIGSTOP);
    this.#check("posix_spawnattr_setsigdefault", c.posix_spawnattr_setsigdefault(attributes, set));
    const flags = constants.POSIX_SPAWN_SETSIGDEF | constants.POSIX_SPAWN_SETSIGMASK |
      (constants.POSIX_SPAWN_CLOEXEC_DEFAULT ?? 0);
    this.#check("posix_spawnattr_setflags", c.posix_spawnattr_setflags(attributes, flags));
  }
}
