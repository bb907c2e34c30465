import { allocate, type Memory } from "../../ffi/memory.ts";
import { untilNul } from "../../ffi/strings.ts";
import type { Functions } from "../../ffi/symbols.ts";
import type { Cancel } from "../../ffi/types.ts";
import { POSIX } from "./abi.ts";
import type { DatagramAbi } from "./datagram_abi.ts";
import type { SocketFiles } from "./datagram_files.ts";
import type { Unix } from "./libc.ts";
import { isReady } from "./pipes.ts";
import { pollerOf } from "./poller.ts";

export const SOCKET_SYMBOLS = {
  socket: { parameters: [/* domain */ "i32", /* type */ "i32", /* protocol */ "i32"], result: "i32" },
  bind: { parameters: [/* fd */ "i32", /* addr */ "buffer", /* addrlen */ "u32"], result: "i32" },
  connect: { parameters: [/* fd */ "i32", /* addr */ "buffer", /* addrlen */ "u32"], result: "i32" },
  getpeername: { parameters: [/* fd */ "i32", /* addr */ "buffer", /* addrlen */ "buffer"], result: "i32" },
  setsockopt: {
    parameters: [/* fd */ "i32", /* level */ "i32", /* name */ "i32", /* value */ "buffer", /* len */ "u32"],
    result: "i32",
  },
  sendto: {
    parameters: [
      /* fd */ "i32",
      /* buf */ "buffer",
      /* len */ "u64",
      /* flags */ "i32",
      /* addr */ "buffer",
      /* addrlen */ "u32",
    ],
    result: "i32",
  },
  recvfrom: {
    parameters: [
      /* fd */ "i32",
      /* buf */ "buffer",
      /* len */ "u64",
      /* flags */ "i32",
      /* addr */ "buffer",
      /* addrlen */ "buffer",
    ],
    result: "i32",
  },
} as const;

/** What a socket needs of its system. */
export interface SocketSystem {
  readonly unix: Unix;
  readonly abi: DatagramAbi;
  readonly files: SocketFiles;
  readonly c: Functions<typeof SOCKET_SYMBOLS>;
  /** Whether a connected socket receives only from its peer. On macOS and the BSDs anyone can still send to it. */
  readonly hearsOnlyPeer: boolean;
  /** Throws ENAMETOOLONG where the kernel would cut the path short. */
  address(path: string): Uint8Array;
}

export const NOTHING_RECEIVED = -1;

/** The kernel grants as much of this as it allows. */
const LARGEST_SEND_BUFFER = 4 * 1024 * 1024;

/** One socket. Sending and receiving never wait. */
export class DatagramSocket {
  readonly #system: SocketSystem;
  readonly #unix: Unix;
  readonly #fd: number;
  readonly #sender: Memory;
  readonly #senderLength = allocate(Uint32Array.BYTES_PER_ELEMENT);
  #file: { path: string; inode: bigint } | undefined;
  #boundAs: Uint8Array | undefined;
  /** The name that the connected socket was bound to, which need not be the path that led to it. */
  #peerName: Uint8Array | undefined;

  constructor(system: SocketSystem, fd: number) {
    this.#system = system;
    this.#unix = system.unix;
    this.#fd = fd;
    this.#sender = allocate(system.abi.sockaddr_un.size);
  }

  /** Binds it to a new file with the given mode, or to an abstract name. */
  bind(path: string, mode: number): void {
    const { c, files } = this.#system;
    const address = this.#boundAs = this.#system.address(path);
    files.privately(this.#fd, () => {
      if (c.bind(this.#fd, address, address.length) === 0) return;
      throw this.#unix.error("bind", null, this.#unix.errno(), `cannot make a socket at ${path}`);
    });
    const status = path.startsWith("\0") ? undefined : files.status(path);
    if (status?.kind !== "socket") return;
    this.#file = { path, inode: status.inode };
    if (status.mode !== mode) files.setMode(path, mode);
  }

  /** Renames this socket's file over another socket's, atomically, if that file is still there. */
  replace(other: DatagramSocket): boolean {
    const { files } = this.#system;
    const [ours, theirs] = [this.#file, other.#file];
    if (ours === undefined || theirs === undefined || files.status(theirs.path)?.inode !== theirs.inode) return false;
    files.rename(ours.path, theirs.path);
    ours.path = theirs.path;
    other.#file = undefined;
    return true;
  }

  /** Afterwards it sends to that socket, and `wasSentByPeer` tells what comes from it. */
  connect(path: string): void {
    const { c, hearsOnlyPeer } = this.#system;
    const address = this.#system.address(path);
    if (c.connect(this.#fd, address, address.length) !== 0) {
      throw this.#unix.error("connect", null, this.#unix.errno(), `cannot reach a daemon at ${path}`);
    }
    if (hearsOnlyPeer) return;
    this.#senderLength.view.setUint32(0, address.length, true);
    const isKnown = c.getpeername(this.#fd, this.#sender.bytes, this.#senderLength.bytes) === 0;
    this.#peerName = isKnown ? this.#senderName().slice() : undefined;
  }

  #senderName(): Uint8Array {
    const { sun_path } = this.#system.abi.sockaddr_un.fields;
    return untilNul(this.#sender.bytes.subarray(sun_path.offset, this.#senderLength.view.getUint32(0, true)));
  }

  /** Whether the last datagram came from the connected socket. */
  get wasSentByPeer(): boolean {
    if (this.#system.hearsOnlyPeer) return true;
    const [sender, peer] = [this.#senderName(), this.#peerName];
    return sender.length > 0 && sender.length === peer?.length && sender.every((byte, index) => byte === peer[index]);
  }

  /** The length of the next datagram, cut to fit, or NOTHING_RECEIVED. */
  receive(into: Uint8Array): number {
    const { c, abi } = this.#system;
    const [sender, senderLength] = [this.#sender.bytes, this.#senderLength];
    senderLength.view.setUint32(0, sender.length, true);
    const length = c.recvfrom(
      this.#fd,
      into,
      BigInt(into.length),
      abi.constants.MSG_DONTWAIT,
      sender,
      senderLength.bytes,
    );
    if (length >= 0) return length;
    const errno = this.#unix.errno();
    if (errno === this.#unix.abi.errnos.EAGAIN || errno === this.#unix.abi.errnos.EINTR) return NOTHING_RECEIVED;
    throw this.#unix.error("recvfrom", null, errno);
  }

  /** Whether the last datagram came from this very socket, as a reply does if a client's address is a link to it. */
  get wasSentBySelf(): boolean {
    const { sun_path } = this.#system.abi.sockaddr_un.fields;
    const sender = this.#sender.bytes.subarray(sun_path.offset, this.#senderLength.view.getUint32(0, true));
    return sender.length > 0 && sender.every((byte, index) => byte === this.#boundAs?.[sun_path.offset + index]);
  }

  #sendTo(address: Uint8Array | null, addressLength: number, bytes: Uint8Array, length: number): string | undefined {
    const { c, abi } = this.#system;
    const sent = c.sendto(this.#fd, bytes, BigInt(length), abi.constants.MSG_DONTWAIT, address, addressLength);
    return sent < 0 ? this.#unix.codeOf(this.#unix.errno()) : undefined;
  }

  /** To the connected socket. Returns the code of the failure, if it fails. */
  send(bytes: Uint8Array): string | undefined {
    return this.#sendTo(null, 0, bytes, bytes.length);
  }

  /** To the sender of the last datagram. Returns the code of the failure, as when it gave no address. */
  reply(bytes: Uint8Array, length: number): string | undefined {
    const addressLength = Math.min(this.#senderLength.view.getUint32(0, true), this.#sender.bytes.length);
    return this.#sendTo(this.#sender.bytes, addressLength, bytes, length);
  }

  /** Whether what it has sent, and others have not read, fills much of its send buffer. */
  get isBackedUp(): boolean {
    return !isReady(this.#unix, this.#fd, POSIX.POLLOUT);
  }

  widenSendBuffer(): void {
    const { c, abi: { constants } } = this.#system;
    const size = new Uint8Array(Int32Array.of(LARGEST_SEND_BUFFER).buffer);
    c.setsockopt(this.#fd, constants.SOL_SOCKET, constants.SO_SNDBUF, size, size.length);
  }

  /** Blocks until a datagram is there, for at most `timeout` milliseconds. */
  waitForDatagram(timeout: number): boolean {
    return isReady(this.#unix, this.#fd, POSIX.POLLIN, timeout);
  }

  onDatagram(callback: () => void): Cancel {
    return pollerOf(this.#unix).whenReady(this.#fd, "read", callback);
  }

  /** Removes its file too, unless something else has taken its place. */
  close(): void {
    try {
      if (this.#file !== undefined) this.#system.files.removeIfSame(this.#file.path, this.#file.inode);
    } finally {
      this.#unix.libc.close(this.#fd);
    }
  }
}
