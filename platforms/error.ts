const MARK = Symbol.for("pidscope.ProcessError");

/**
 * A system call has failed, or the system does not support what was asked.
 *
 * @example
 * ```ts
 * import { ppid, ProcessError } from "@pidscope/pidscope";
 *
 * try {
 *   ppid(2 ** 31 - 1);
 * } catch (error) {
 *   if (!(error instanceof ProcessError) || error.code !== "ESRCH") throw error;
 *   console.log(`process ${error.pid} is gone`);
 * }
 * ```
 */
export class ProcessError extends Error {
  /** Always `"ProcessError"`. */
  override readonly name = "ProcessError";
  /** `ESRCH` (gone), `EACCES` (denied), `ENOTSUP` (this system cannot), or else the name of the errno. */
  readonly code: string;
  /** The call that failed. */
  readonly syscall: string;
  /** The process that the call was about, or null if it was not about one. */
  readonly pid: number | null;
  /** From a call on a tree that was partly denied: the members that could not be signalled. */
  declare readonly denied?: readonly number[];
  /** From a call on a tree that was partly denied: the members that were signalled. */
  declare readonly signalled?: readonly number[];

  static {
    // A program may load two builds of pidscope, and an error of either must be an instance of both.
    Object.defineProperty(this.prototype, MARK, { value: true });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: typeof ProcessError, error: unknown): boolean {
        if (Object.hasOwn(this, Symbol.hasInstance)) return MARK in Object(error);
        return Object.prototype.isPrototypeOf.call(this.prototype, Object(error));
      },
    });
  }

  /**
   * Describes a failure.
   *
   * @param code The name of the cause, such as `ESRCH`.
   * @param syscall The call that failed.
   * @param pid The process that the call was about, if any.
   * @param reason The cause in words, where there is more to say than the code does.
   */
  constructor(code: string, syscall: string, pid: number | null, reason?: string) {
    super(`${pid === null ? "" : `process ${pid}: `}${reason ?? REASONS[code] ?? "failed"} (${code}, ${syscall})`);
    this.code = code;
    this.syscall = syscall;
    this.pid = pid;
  }
}

const REASONS: Readonly<Record<string, string>> = {
  ESRCH: "no such process",
  EACCES: "permission denied",
  ENOTSUP: "not supported on this system",
  ENOENT: "no such file or directory",
  ENOTDIR: "not a directory",
  EINVAL: "invalid argument",
  EMFILE: "too many open files",
  ENFILE: "too many open files in the system",
  ENOMEM: "out of memory",
  EAGAIN: "resource temporarily unavailable",
  EPIPE: "nothing reads its input any more",
  E2BIG: "arguments and environment too long",
  EIO: "input/output error",
};

export function hasCode(error: unknown, code: string): error is ProcessError {
  return error instanceof ProcessError && error.code === code;
}

/** What `read` gives for `source`, or null if it is denied or unsupported. */
export function unlessRefused<Source, T>(read: (source: Source) => T, source: Source): T | null {
  try {
    return read(source);
  } catch (error) {
    if (hasCode(error, "EACCES") || hasCode(error, "ENOTSUP")) return null;
    throw error;
  }
}

/** The result of `action`, or undefined if it fails with one of these codes. */
export function unlessFailing<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof ProcessError && codes.includes(error.code)) return undefined;
    throw error;
  }
}

const GONE = ["ESRCH"];
const DENIED = ["EACCES"];

/** The result of `action`, or undefined if it fails because the process has gone. */
export function unlessGone<T>(action: () => T): T | undefined {
  return unlessFailing(GONE, action);
}

/** The result of `action`, or undefined if it is denied. */
export function unlessDenied<T>(action: () => T): T | undefined {
  return unlessFailing(DENIED, action);
}

/** The result of `action`, or undefined if the system fails it for any reason. */
export function bestEffort<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof ProcessError) return undefined;
    throw error;
  }
}

export function unknownArchitecture(system: string, arch: string): ProcessError {
  return new ProcessError("ENOTSUP", "dlopen", null, `pidscope does not know the layouts of ${system} on ${arch}`);
}
