import { encode } from "../../ffi/strings.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import type { Enclosure } from "../enclosure.ts";
import { bestEffort, hasCode, ProcessError } from "../error.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { POSIX } from "./abi.ts";
import { UnixChild } from "./child.ts";
import { type DirectLaunch, launchOf, type ShellLaunch } from "./launch.ts";
import type { Unix } from "./libc.ts";
import { requireDirectory } from "./paths.ts";
import { openPipe, type Pipe, pollAny, setBlocking } from "./pipes.ts";
import { PosixSpawn } from "./posix_spawn.ts";
import { quote } from "./shell.ts";
import type { SpawnSupport } from "./spawn_support.ts";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/** Expansions and redirections come before the `exec` and can take any time, so the wait for it is bounded. */
const EXEC_TIMEOUT = 1000;

/** The rest of an exec takes about this many milliseconds. */
const LOADING_PAUSE = 0.05;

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
  /** Lets a shell go on from its gate, and returns once `pid` is what it will remain. */
  proceed(): void;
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

      const { pid, isShell, proceed } = (direct && this.#startProgram(direct, request, stdio)) ??
        this.#startShell(throughShell(), request, stdio, pipes);
      pipes.close(stdio);
      const ends = { input: pipes.take(input?.writeEnd), output: pipes.take(output?.readEnd) };
      const child = new UnixChild(unix, this.#support, pid, isShell, ends);
      try {
        if (enclosure !== undefined) admit(enclosure, pid);
        proceed();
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

  /** Undefined if the shell is to try: it runs a script that has no `#!`, and words a command line's failure. */
  #startProgram(launch: DirectLaunch, request: SpawnRequest, descriptors: readonly number[]): Started | undefined {
    const { command, cwd, hasOwnGroup = false } = request;
    try {
      const pid = this.#posix.start({ ...launch, cwd, descriptors, hasOwnGroup });
      return { pid, isShell: false, proceed: () => this.#awaitLoaded(pid) };
    } catch (error) {
      if (hasCode(error, "ENOEXEC") || (typeof command === "string" && error instanceof ProcessError)) return undefined;
      throw error;
    }
  }

  /**
   * Two pipes may go with the shell. It waits at the gate until it is in its enclosure. The notice closes when it has
   * become the program; the gate also holds it until its end of the notice is the only one, because Linux drops a last
   * reference when the exec is over, and any other in the middle of it.
   */
  #startShell(launch: ShellLaunch, request: SpawnRequest, stdio: readonly number[], pipes: Pipes): Started {
    const { cwd, enclosure, hasOwnGroup = false } = request;
    const notice = launch.becomesProgram ? pipes.open() : undefined;
    const gate = notice !== undefined || enclosure !== undefined ? pipes.open() : undefined;
    const descriptors = [...stdio];
    let { script } = launch;
    if (notice !== undefined) {
      // For the length of the group the shell parks descriptor 0 in a close-on-exec one. macOS's does so for no other.
      script = `{ exec ${descriptors.length}<&-; ${script}\n} <&${descriptors.length}`;
      descriptors.push(stdio[STDIN]);
      descriptors[STDIN] = notice.writeEnd;
    }
    const shellEnters = cwd !== undefined && !this.#posix.entersDirectories;
    if (shellEnters) script = `cd -P ${quote(cwd.startsWith("/") ? cwd : `./${cwd}`)} || exit; ${script}`;
    if (gate !== undefined) {
      const fd = descriptors.push(gate.readEnd) - 1;
      script = `read pidscope_gate <&${fd} || exit; unset pidscope_gate; exec ${fd}<&-; ${script}`;
    }

    const pid = this.#posix.start({
      file: this.#unix.abi.shell,
      // A script that starts with a dash or a plus would be taken for the shell's own option.
      argv: ["sh", "-c", script.replace(/^[-+]/, " $&"), ...(launch.args.length > 0 ? ["sh", ...launch.args] : [])],
      environment: launch.environment,
      cwd: shellEnters ? undefined : cwd,
      descriptors,
      hasOwnGroup,
    });
    const proceed = (): void => {
      if (notice !== undefined) pipes.close([notice.writeEnd]);
      if (gate !== undefined) this.#unix.libc.write(gate.writeEnd, encode("\n"), 1n);
      if (notice !== undefined) this.#awaitClose(notice.readEnd);
    };
    return { pid, isShell: !launch.becomesProgram, proceed };
  }

  #awaitClose(fd: number): void {
    const deadline = now() + EXEC_TIMEOUT;
    for (let left = EXEC_TIMEOUT; left > 0; left = deadline - now()) {
      if (pollAny(this.#unix, [[fd, POSIX.POLLIN]], Math.ceil(left))) return;
    }
  }

  #awaitLoaded(pid: number): void {
    const deadline = now() + EXEC_TIMEOUT;
    // A child that cannot be looked at has started all the same.
    while (bestEffort(() => this.#support.hasLoaded?.(pid)) === false && now() < deadline) sleepSync(LOADING_PAUSE);
  }
}

/** A child keeps its pid until it is reaped. If the enclosure refuses it, its owner has other means to follow it. */
function admit(enclosure: Enclosure, pid: number): void {
  enclosure.admit({ pid, isAlive: () => true });
}
