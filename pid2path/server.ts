import { randomId } from "../ffi/host.ts";
import { now } from "../ffi/timers.ts";
import { ProcessError } from "../platforms/error.ts";
import type { Cancel } from "../ffi/types.ts";
import { platform } from "../platforms/select.ts";
import { type Datagrams, datagramsOf } from "../platforms/unix/datagram.ts";
import { type DatagramSocket, NOTHING_RECEIVED } from "../platforms/unix/datagram_socket.ts";
import { wanting, withReader } from "../process/read/readers.ts";
import { checkInteger, checkKeys, checkText } from "../process/checks.ts";
import { clearDeadSocket, defaultSocket } from "./location.ts";
import { parseRequest, REPLY_CAPACITY, REQUEST_CAPACITY, writeReply } from "./protocol.ts";

/** Says where and for whom to serve. */
export interface ServeOptions {
  /** The socket's path; by default `pid2path.dg` in the user's runtime directory. */
  socket?: string;
  /** The socket's permissions: 0o600 by default. With 0o666 any local user can ask what this user can see. */
  mode?: number;
}

/** A running service. It keeps the event loop alive until it is closed or disposed of. */
export interface Server extends Disposable {
  /** The socket's absolute path. */
  readonly socket: string;
  /** Resolves once it is closed, and rejects if the system ends it. No client can cause that. */
  readonly closed: Promise<void>;
  /** Stops serving and removes the socket. */
  close(): void;
}

const EXE = wanting("exe");

/**
 * A busy client's next request comes sooner than the event loop could wake for it, or even the kernel. So after an
 * answer the server keeps asking for SPIN milliseconds, and then sleeps for at most LINGER, before it yields.
 */
const SPIN = 0.04;
const LINGER = 1;

/** The longest that the event loop is held, in milliseconds. */
const SLICE = 5;

/** More requests than a socket queues. */
const MOST_QUEUED = 4096;

/** Read at every request, so never stale. */
function executableOf(pid: number | undefined): Uint8Array | null {
  if (pid === undefined || pid > platform().maxPid) return null;
  try {
    return withReader(pid, EXE, (reader) => reader.exe());
  } catch (error) {
    if (error instanceof ProcessError) return null;
    throw error;
  }
}

function bound(datagrams: Datagrams, path: string, mode: number): DatagramSocket {
  const socket = datagrams.open();
  try {
    socket.bind(path, mode);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

class Service implements Server {
  readonly socket: string;
  readonly closed: Promise<void>;
  readonly #datagrams: Datagrams;
  readonly #mode: number;
  readonly #request = new Uint8Array(new ArrayBuffer(REQUEST_CAPACITY));
  readonly #reply = new Uint8Array(REPLY_CAPACITY);
  #current: DatagramSocket;
  #isClogged = false;
  #stopListening: Cancel;
  /** Undefined once it is closed. */
  #settle: { resolve(): void; reject(reason: unknown): void } | undefined;

  constructor(datagrams: Datagrams, path: string, mode: number) {
    this.#datagrams = datagrams;
    this.socket = path;
    this.#mode = mode;
    clearDeadSocket(datagrams, path);
    this.#current = bound(datagrams, path, mode);
    this.closed = new Promise((resolve, reject) => this.#settle = { resolve, reject });
    this.#stopListening = this.#listen();
  }

  close(): void {
    if (this.#settle === undefined) return;
    this.#settle.resolve();
    this.#settle = undefined;
    this.#stopListening();
    this.#current.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #listen(): Cancel {
    return this.#current.onDatagram(() => {
      try {
        this.#serveSlice();
        this.#stopListening = this.#listen();
      } catch (error) {
        this.#settle?.reject(error);
        this.close();
      }
    });
  }

  #serveSlice(): void {
    let time = now();
    const deadline = time + SLICE;
    for (let answered = time; time < deadline; time = now()) {
      if (this.#answer(this.#current)) {
        if (this.#isClogged) this.#renew();
        answered = now();
      } else if (time - answered > SPIN && !this.#current.waitForDatagram(LINGER)) {
        return;
      }
    }
  }

  /** Whether there was a request. A reply that cannot be delivered is dropped. */
  #answer(socket: DatagramSocket): boolean {
    const length = socket.receive(this.#request);
    if (length === NOTHING_RECEIVED) return false;
    const pid = parseRequest(this.#request, length);
    if (pid === undefined && socket.wasSentBySelf) return true;
    const replyLength = writeReply(executableOf(pid), this.#reply);
    if (socket.reply(this.#reply, replyLength) === "EAGAIN" && socket.isBackedUp) {
      this.#isClogged = true;
      socket.widenSendBuffer();
      socket.reply(this.#reply, replyLength);
    }
    return true;
  }

  /**
   * Linux charges unread replies to the socket that sent them, so one client that never reads would block the
   * replies to all. A new socket takes over the path, with no moment at which another program could.
   */
  #renew(): void {
    const old = this.#current;
    const temporary = this.socket.replace(/[^/]*$/, () => `.${randomId().slice(0, 6)}`);
    let spare: DatagramSocket | undefined;
    try {
      spare = bound(this.#datagrams, temporary, this.#mode);
      if (!spare.replace(old)) return;
      [this.#current, spare] = [spare, old];
      for (let count = 0; count < MOST_QUEUED && this.#answer(old); count++);
    } catch (error) {
      // The old socket still serves whenever its clients catch up.
      if (!(error instanceof ProcessError)) throw error;
    } finally {
      this.#isClogged = false;
      spare?.close();
    }
  }
}

/** So that the socket can still be removed after a change of directory. */
function absolute(path: string): string {
  if (path.startsWith("/")) return path;
  return `${platform().naming.canonical(".")}/${path}`.replace("//", "/");
}

/**
 * Answers requests for a pid's executable on an AF_UNIX datagram socket, leaving the event loop free in between.
 *
 * @param options Where to serve, and with which permissions.
 * @returns The server, already listening.
 * @throws {ProcessError} EADDRINUSE if a live socket has the path, EEXIST if a file or link has; ENOTSUP on Windows.
 * @example
 * ```ts
 * import { connect, serve } from "@pidscope/pidscope/pid2path";
 *
 * using server = serve({ socket: `/tmp/example-${process.pid}.dg` });
 * console.log(await connect({ socket: server.socket }).lookup(process.pid));
 * ```
 */
export function serve(options: ServeOptions = {}): Server {
  const { socket, mode = 0o600 } = checkKeys("the options", options, ["socket", "mode"]);
  if (socket !== undefined) checkText("socket", socket);
  checkInteger("mode", mode, 0, 0o777);
  const datagrams = datagramsOf(platform());
  const path = socket === undefined ? defaultSocket(datagrams, true) : absolute(socket);
  return new Service(datagrams, path, mode);
}
