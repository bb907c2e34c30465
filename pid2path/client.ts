import { randomId } from "../ffi/host.ts";
import { ProcessError, unlessFailing } from "../platforms/error.ts";
import type { Cancel } from "../ffi/types.ts";
import { platform } from "../platforms/select.ts";
import { type Datagrams, datagramsOf } from "../platforms/unix/datagram.ts";
import { type DatagramSocket, NOTHING_RECEIVED } from "../platforms/unix/datagram_socket.ts";
import { checkAmount, checkKeys, checkPid, checkText } from "../process/checks.ts";
import { after } from "../ffi/timers.ts";
import { defaultSocket } from "./location.ts";
import { formatRequest, parseReply, REPLY_CAPACITY } from "./protocol.ts";

/** Says which daemon to ask, and how long to wait for it. */
export interface ConnectOptions {
  /** The daemon's socket; by default that of {@link serve}. */
  socket?: string;
  /** How long a lookup may take once it is sent, in milliseconds: 1000 by default. */
  timeout?: number;
}

/** Asks a daemon. It holds nothing open between lookups, so it outlives a restart of the daemon. */
export interface Client extends Disposable {
  /**
   * Asks for a process's executable. Any number of lookups may be pending.
   *
   * @param pid The process id.
   * @returns The path, or null if the daemon has no answer.
   * @throws {ProcessError} As a rejection: ETIMEDOUT, or ENOENT or ECONNREFUSED if there is no daemon.
   */
  lookup(pid: number): Promise<string | null>;
  /** Fails the pending lookups, and any later ones, with EBADF. Disposing does the same. */
  close(): void;
}

const DEFAULT_TIMEOUT = 1000;

/** Bounds the descriptors in use, and stays within the queue that Linux gives a socket by default. */
const MOST_IN_FLIGHT = 8;

/** The daemon's queue is full. */
const TRANSIENT = ["EAGAIN", "ENOBUFS", "EINTR"];

/** What the systems say when the daemon's socket has closed, as in a restart. */
const DISCONNECTED = ["ECONNREFUSED", "ECONNRESET", "ENOTCONN", "EDESTADDRREQ"];
const RETRY_DELAY = 2;

/** Bounds how long a flood of forged replies holds the event loop. */
const MOST_AT_ONCE = 64;

const ROOT = 0;

/**
 * The mode of the socket for a reply. A daemon of the caller's own needs none but the owner's. Any other may run as any
 * user, even if root made its socket, so then only the check of the sender keeps others from answering.
 */
function replyMode({ files }: Datagrams, path: string): number {
  const status = files.status(path);
  return status?.kind === "socket" && status.owner === files.user && status.owner !== ROOT ? 0o600 : 0o666;
}

const reply = new Uint8Array(REPLY_CAPACITY);

/**
 * One request. The protocol has no way to match a reply to its request, so each has a socket of its own, under a name
 * that is never used again: a late reply has nowhere to go.
 */
class Lookup {
  readonly #pid: number;
  readonly #resolve: (path: string | null) => void;
  readonly #reject: (reason: unknown) => void;
  #socket: DatagramSocket | undefined;
  #cancelWait: Cancel | undefined;
  #cancelTimeout: Cancel | undefined;

  constructor(pid: number, resolve: (path: string | null) => void, reject: (reason: unknown) => void) {
    this.#pid = pid;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  start(datagrams: Datagrams, path: string, timeout: number): void {
    this.#step(() => {
      const socket = this.#socket = datagrams.open();
      const name = `pidscope-${randomId()}`;
      if (datagrams.hasAbstractNames) socket.bind(`\0${name}`, 0);
      else socket.bind(`/tmp/${name}`, replyMode(datagrams, path));
      socket.connect(path);
      // Whatever got in before the connection is not from the daemon.
      while (datagrams.hearsOnlyPeer && socket.receive(reply) !== NOTHING_RECEIVED);
      this.#cancelTimeout = after(timeout, () => {
        this.#step(() => {
          // The reply may have come while the event loop was busy.
          if (this.#receive(socket) === true) return;
          throw new ProcessError("ETIMEDOUT", "recv", this.#pid, `no reply from ${path} within ${timeout} ms`);
        });
      });
      this.#send(socket, path);
    });
  }

  fail(reason: unknown): void {
    this.#release();
    this.#reject(reason);
  }

  #step(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.fail(error);
    }
  }

  #send(socket: DatagramSocket, path: string): void {
    const failure = socket.send(formatRequest(this.#pid));
    if (failure === undefined) return this.#listen(socket, path);
    if (DISCONNECTED.includes(failure)) socket.connect(path);
    else if (!TRANSIENT.includes(failure)) throw new ProcessError(failure, "send", this.#pid, `cannot send to ${path}`);
    this.#cancelWait = after(RETRY_DELAY, () => this.#step(() => this.#send(socket, path)));
  }

  #listen(socket: DatagramSocket, path: string): void {
    this.#cancelWait = socket.onDatagram(() =>
      this.#step(() => {
        const isAnswered = this.#receive(socket);
        if (isAnswered === undefined) this.#send(socket, path);
        else if (!isAnswered) this.#listen(socket, path);
      })
    );
  }

  /** Whether the reply has come, or undefined if the daemon has closed with the request unanswered. */
  #receive(socket: DatagramSocket): boolean | undefined {
    for (let count = 0; count < MOST_AT_ONCE; count++) {
      const length = unlessFailing(DISCONNECTED, () => socket.receive(reply));
      if (length === undefined) return undefined;
      if (length === NOTHING_RECEIVED) break;
      if (!socket.wasSentByPeer) continue;
      this.#release();
      this.#resolve(parseReply(reply.subarray(0, length)));
      return true;
    }
    return false;
  }

  #release(): void {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#cancelWait?.();
    this.#cancelTimeout?.();
    socket?.close();
  }
}

/**
 * Makes a client of a pid2path daemon. Whether one is there shows at the first lookup.
 *
 * @param options Which daemon, and how long to wait for it.
 * @returns The client.
 * @throws {ProcessError} ENOTSUP on Windows.
 * @example
 * ```ts
 * import { connect, serve } from "@pidscope/pidscope/pid2path";
 *
 * using server = serve({ socket: `/tmp/example-${process.pid}.dg` });
 * using client = connect({ socket: server.socket, timeout: 5000 });
 * console.log(await client.lookup(2 ** 30)); // null
 * ```
 */
export function connect(options: ConnectOptions = {}): Client {
  const { socket, timeout = DEFAULT_TIMEOUT } = checkKeys("the options", options, ["socket", "timeout"]);
  if (socket !== undefined) checkText("socket", socket);
  checkAmount("timeout", timeout);
  const datagrams = datagramsOf(platform());
  const path = socket ?? defaultSocket(datagrams, false);
  const waiting = new Set<Lookup>();
  const inFlight = new Set<Lookup>();
  let isClosed = false;

  const closedError = (): ProcessError => new ProcessError("EBADF", "close", null, "the client is closed");

  function startWaiting(): void {
    for (const next of waiting) {
      if (inFlight.size === MOST_IN_FLIGHT) return;
      waiting.delete(next);
      inFlight.add(next);
      next.start(datagrams, path, timeout);
    }
  }

  async function lookup(pid: number): Promise<string | null> {
    checkPid(pid);
    if (isClosed) throw closedError();
    let request: Lookup | undefined;
    try {
      return await new Promise((resolve, reject) => {
        waiting.add(request = new Lookup(pid, resolve, reject));
        startWaiting();
      });
    } finally {
      if (request !== undefined) inFlight.delete(request);
      startWaiting();
    }
  }

  function close(): void {
    isClosed = true;
    for (const pending of [...waiting, ...inFlight]) pending.fail(closedError());
    waiting.clear();
  }

  return { lookup, close, [Symbol.dispose]: close };
}
