import { encode } from "../../ffi/strings.ts";
import { hasCode, ProcessError } from "../error.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { awaitProgram } from "./await_program.ts";
import { UnixChild } from "./child.ts";
import { type DirectLaunch, launchOf, type ShellLaunch } from "./launch.ts";
import type { Unix } from "./libc.ts";
import { requireDirectory } from "./paths.ts";
import { openPipe, type Pipe, setBlocking } from "./pipes.ts";
import { type Image, PosixSpawn } from "./posix_spawn.ts";
import { quote } from "./shell.ts";
import type { SpawnSupport } from "./spawn_support.ts";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/**
 * The descriptors that every shell can redirect. One is the gate: a pipe that the shell reads until it is in its
 * enclosure.
 */
const GATES = [3, 4, 5, 6, 7, 8, 9];

/** The pipes of one spawn. Every end that is not taken is closed with them. */
class Pipes {
  readonly #unix: Unix;
  readonly #ends = new Set<number>();

  constructor(unix: Unix) {
    this.#unix = unix;
  }

  open(): Pipe {
    const pipe = openPipe(this.#unix);
    this.#ends.add(pipe.readEnd).add(pipe.writeEnd);
    return pipe;
  }

  take(end: number | undefined): number | undefined {
    if (end !== undefined) this.#ends.delete(end);
    return end;
  }

  close(ends: readonly number[] = [...this.#ends]): void {
    for (const end of ends) if (this.#ends.delete(end)) this.#unix.libc.close(end);
  }
}

interface Started {
  readonly pid: number;
  readonly isShell: boolean;
  /** What a shell was given to run. */
  readonly script?: string;
  /** The write end of the gate. */
  readonly gate?: number;
}

/** Starts children with posix_spawn. */
export class Spawner {
  readonly #unix: Unix;
  readonly #support: SpawnSupport;
  readonly #posix: PosixSpawn;

  constructor(unix: Unix, support: SpawnSupport) {
    this.#unix = unix;
    this.#support = support;
    this.#posix = new PosixSpawn(unix, support);
  }

  spawn(request: SpawnRequest): NativeChild {
    const unix = this.#unix;
    const { cwd, streams, enclosure } = request;
    if (cwd !== undefined) requireDirectory(unix, cwd);
    const { direct, throughShell } = launchOf(unix, request, {
      entersDirectories: this.#posix.entersDirectories,
      takesRelativePaths: this.#support.system !== "darwin",
    });

    const pipes = new Pipes(unix);
    try {
      const input = streams.input === "pipe" ? pipes.open() : undefined;
      const output = streams.output === "pipe" ? pipes.open() : undefined;
      const stdout = output?.writeEnd ?? STDOUT;
      const stdio = [input?.readEnd ?? STDIN, stdout, streams.errors === "output" ? stdout : STDERR];
      for (const own of [input?.writeEnd, output?.readEnd]) if (own !== undefined) setBlocking(unix, own, false);
      // A runtime makes the streams that it uses non-blocking, and few programs can cope with that.
      for (const fd of stdio) if (fd <= STDERR) setBlocking(unix, fd, true);

      const descriptors = new Map([...request.descriptors?.map((fd) => [fd, fd] as const) ?? [], ...stdio.entries()]);
      const started = (direct && this.#startProgram(direct, request, descriptors)) ??
        this.#startShell(throughShell(), request, descriptors, pipes);
      const { pid, isShell, script, gate } = started;
      pipes.close(stdio);
      const ends = { input: pipes.take(input?.writeEnd), output: pipes.take(output?.readEnd) };
      const child = new UnixChild(unix, this.#support, pid, isShell, ends);
      try {
        // Its pid cannot be reused before it is reaped. If the enclosure refuses it, the job still tracks it.
        enclosure?.admit({ pid, isAlive: () => true });
        if (gate !== undefined) unix.libc.write(gate, encode("\n"), 1n);
        // If the direct start failed, the file has no `#!` or cannot run. Some shells then never exec, so do not wait
        // for it.
        awaitProgram(this.#support, pid, isShell || direct !== undefined ? undefined : script);
      } catch (error) {
        child.signal(unix.abi.signals.SIGKILL);
        child.reap(true);
        child.close();
        throw error;
      }
      return child;
    } finally {
      pipes.close();
    }
  }

  /**
   * Undefined to fall back to the shell, which runs a script with no `#!`, and gives a command line the usual error.
   */
  #startProgram(launch: DirectLaunch, request: SpawnRequest, descriptors: Image["descriptors"]): Started | undefined {
    const { command, cwd, hasOwnGroup = false } = request;
    try {
      return { pid: this.#posix.start({ ...launch, cwd, descriptors, hasOwnGroup }), isShell: false };
    } catch (error) {
      if (hasCode(error, "ENOEXEC") || (typeof command === "string" && error instanceof ProcessError)) return undefined;
      throw error;
    }
  }

  #startShell(launch: ShellLaunch, request: SpawnRequest, descriptors: Image["descriptors"], pipes: Pipes): Started {
    const { cwd, enclosure, hasOwnGroup = false } = request;
    const at = GATES.find((fd) => !descriptors.has(fd));
    const gate = enclosure && at ? { ...pipes.open(), at } : undefined;
    const shellEnters = cwd !== undefined && !this.#posix.entersDirectories;
    const script = [
      gate ? `read pidscope_gate <&${gate.at} || exit; unset pidscope_gate; exec ${gate.at}<&-; ` : "",
      shellEnters ? `cd -P ${quote(cwd.startsWith("/") ? cwd : `./${cwd}`)} || exit; ` : "",
      // A script that starts with a dash or a plus would be taken for the shell's own option.
      launch.script.replace(/^[-+]/, " $&"),
    ].join("");
    const pid = this.#posix.start({
      file: this.#unix.abi.shell,
      argv: ["sh", "-c", script, ...(launch.args.length > 0 ? ["sh", ...launch.args] : [])],
      environment: launch.environment,
      cwd: shellEnters ? undefined : cwd,
      descriptors: gate ? new Map([...descriptors, [gate.at, gate.readEnd]]) : descriptors,
      hasOwnGroup,
    });
    return { pid, isShell: !launch.becomesProgram, script, gate: gate?.writeEnd };
  }
}
