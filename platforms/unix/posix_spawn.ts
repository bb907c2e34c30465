import { allocate, stringVector } from "../../ffi/memory.ts";
import { cString } from "../../ffi/strings.ts";
import { bindAll, bindOptional, type Functions } from "../../ffi/symbols.ts";
import type { NativeFunction } from "../../ffi/types.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import type { SpawnSupport } from "./spawn_support.ts";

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
const SIGACTION = { parameters: [/* sig */ "i32", /* act */ "buffer", /* oact */ "buffer"], result: "i32" } as const;

/** More than any supported system needs for posix_spawn's opaque types, a sigset_t or a struct sigaction. */
export const OPAQUE_SIZE = 512;

const SIG_IGN = 1n;

export interface Image {
  readonly file: string;
  readonly argv: readonly string[];
  readonly environment: readonly string[];
  /** Only where `entersDirectories`. */
  readonly cwd: string | undefined;
  /** Maps each of the child's descriptors to one of the caller's. A number that is left out must be close-on-exec. */
  readonly descriptors: ReadonlyMap<number, number>;
  readonly hasOwnGroup: boolean;
}

/** posix_spawn, with default signal handling for the child. */
export class PosixSpawn {
  readonly #unix: Unix;
  readonly #support: SpawnSupport;
  readonly #c: Functions<typeof SYMBOLS>;
  readonly #addChdir: NativeFunction<typeof ADD_CHDIR> | undefined;
  readonly #addClosefrom: NativeFunction<typeof ADD_CLOSEFROM> | undefined;
  readonly #sigaction: NativeFunction<typeof SIGACTION> | undefined;

  constructor(unix: Unix, support: SpawnSupport) {
    const { library, abi } = unix;
    this.#unix = unix;
    this.#support = support;
    this.#c = bindAll(library, SYMBOLS, abi.renames);
    this.#addChdir = bindOptional(library, "posix_spawn_file_actions_addchdir_np", ADD_CHDIR) ??
      bindOptional(library, "posix_spawn_file_actions_addchdir", ADD_CHDIR);
    this.#addClosefrom = bindOptional(library, "posix_spawn_file_actions_addclosefrom_np", ADD_CLOSEFROM);
    this.#sigaction = bindOptional(library, abi.renames.sigaction ?? "sigaction", SIGACTION);
  }

  get entersDirectories(): boolean {
    return this.#addChdir !== undefined;
  }

  /** The child's pid. */
  start({ file, argv, environment, cwd, descriptors, hasOwnGroup }: Image): number {
    const c = this.#c;
    const [args, envp] = [stringVector(argv), stringVector(environment)];
    const actions = allocate(OPAQUE_SIZE).bytes;
    const attributes = allocate(OPAQUE_SIZE).bytes;
    const pid = allocate(Int32Array.BYTES_PER_ELEMENT);

    this.#keepExitCodes();
    this.#check("posix_spawn_file_actions_init", c.posix_spawn_file_actions_init(actions));
    try {
      this.#passOnly(actions, descriptors);
      if (cwd !== undefined) this.#check("chdir", this.#addChdir?.(actions, cString(cwd)) ?? 0);
      this.#check("posix_spawnattr_init", c.posix_spawnattr_init(attributes));
      try {
        this.#setAttributes(attributes, hasOwnGroup);
        const status = c.posix_spawn(pid.bytes, cString(file), actions, attributes, args, envp);
        if (status !== 0) throw this.#unix.error("posix_spawn", null, status, this.#explain(file, status));
      } finally {
        c.posix_spawnattr_destroy(attributes);
      }
    } finally {
      c.posix_spawn_file_actions_destroy(actions);
    }
    return pid.view.getInt32(0, true);
  }

  #check(syscall: string, status: number): void {
    if (status !== 0) throw this.#unix.error(syscall, null, status);
  }

  /** The file existed a moment ago, so ENOENT more likely means that its interpreter is missing. */
  #explain(file: string, status: number): string | undefined {
    if (status !== this.#unix.abi.errnos.ENOENT) return undefined;
    return `cannot run ${JSON.stringify(file)}: it, or the interpreter that it names, does not exist`;
  }

  /** While SIGCHLD is ignored, which a process can inherit, the kernel throws exit codes away. A handler is kept. */
  #keepExitCodes(): void {
    const { signals: { SIGCHLD }, handlerOffset = 0 } = this.#unix.abi;
    const { bytes, view } = allocate(OPAQUE_SIZE);
    if (this.#sigaction?.(SIGCHLD, null, bytes) !== 0 || view.getBigUint64(handlerOffset, true) !== SIG_IGN) return;
    // All zeros is the default action, with no flags.
    this.#sigaction(SIGCHLD, bytes.fill(0), null);
  }

  #passOnly(actions: Uint8Array, descriptors: Image["descriptors"]): void {
    const c = this.#c;
    const count = Math.max(...descriptors.keys()) + 1;
    const given = [...descriptors.values()];
    const dup2 = (fd: number, target: number): void =>
      this.#check("dup2", c.posix_spawn_file_actions_adddup2(actions, fd, target));
    // A low descriptor is first copied to a spare one, for two reasons: an earlier dup2 could overwrite it, and in some
    // C libraries a dup2 onto itself does not clear close-on-exec, which Node sets on its standard streams.
    const spares: number[] = [];
    let spare = count;
    const sources = [...descriptors].map(([target, fd]) => {
      if (fd >= count) return [target, fd];
      while (given.includes(spare)) spare++;
      dup2(fd, spare);
      spares.push(spare);
      return [target, spare++];
    });
    for (const [target, fd] of sources) dup2(fd, target);

    if (this.#addClosefrom !== undefined) return this.#check("close", this.#addClosefrom(actions, count));
    for (const fd of new Set([...spares, ...this.#support.openDescriptors?.() ?? []])) {
      if (fd >= count) this.#check("close", c.posix_spawn_file_actions_addclose(actions, fd));
    }
  }

  /** Runtimes ignore SIGPIPE and block other signals, and a child would inherit both. */
  #setAttributes(attributes: Uint8Array, hasOwnGroup: boolean): void {
    const c = this.#c;
    const { constants, signals } = this.#unix.abi;
    const set = allocate(OPAQUE_SIZE).bytes;
    this.#check("posix_spawnattr_setsigmask", c.posix_spawnattr_setsigmask(attributes, set));
    c.sigfillset(set);
    // The BSDs fail the spawn if asked to reset a signal whose action cannot change.
    c.sigdelset(set, signals.SIGKILL);
    c.sigdelset(set, signals.SIGSTOP);
    this.#check("posix_spawnattr_setsigdefault", c.posix_spawnattr_setsigdefault(attributes, set));
    // The group is 0 unless it is set, which means a new one.
    const flags = constants.POSIX_SPAWN_SETSIGDEF | constants.POSIX_SPAWN_SETSIGMASK |
      (constants.POSIX_SPAWN_CLOEXEC_DEFAULT ?? 0) | (hasOwnGroup ? POSIX.POSIX_SPAWN_SETPGROUP : 0);
    this.#check("posix_spawnattr_setflags", c.posix_spawnattr_setflags(attributes, flags));
  }
}
