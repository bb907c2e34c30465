import { allocate } from "../../ffi/memory.ts";
import { encode } from "../../ffi/strings.ts";
import { bindAll, type Functions, openFirst } from "../../ffi/symbols.ts";
import { hasCode, ProcessError } from "../error.ts";
import type { Platform } from "../platform.ts";
import { DATAGRAM, DATAGRAM_ABIS, type DatagramAbi } from "./datagram_abi.ts";
import { SocketFiles } from "./datagram_files.ts";
import { DatagramSocket, SOCKET_SYMBOLS, type SocketSystem } from "./datagram_socket.ts";
import type { Unix } from "./libc.ts";
import { isUnix } from "./platform.ts";

/** A system's AF_UNIX datagram sockets. */
export class Datagrams implements SocketSystem {
  readonly unix: Unix;
  readonly abi: DatagramAbi;
  readonly files: SocketFiles;
  readonly c: Functions<typeof SOCKET_SYMBOLS>;

  constructor(platform: Platform) {
    const { system } = platform;
    if (system === "windows" || !isUnix(platform)) {
      throw new ProcessError("ENOTSUP", "socket", null, "Windows has no AF_UNIX datagram sockets");
    }
    const unix = this.unix = platform.unix;
    this.abi = DATAGRAM_ABIS[system]();
    this.files = new SocketFiles(unix, this.abi);
    const library = this.abi.library === undefined ? unix.library : openFirst(unix.open, this.abi.library);
    this.c = bindAll(library, SOCKET_SYMBOLS, this.abi.renames);
  }

  /** Whether an address can be a name that starts with NUL, which needs no file. */
  get hasAbstractNames(): boolean {
    return this.abi.linux !== undefined;
  }

  get hearsOnlyPeer(): boolean {
    return this.abi.linux !== undefined;
  }

  address(path: string): Uint8Array {
    const { size, fields: { sun_family, sun_path } } = this.abi.sockaddr_un;
    const name = encode(path);
    if (name.length >= sun_path.size) {
      throw new ProcessError(
        "ENAMETOOLONG",
        "bind",
        null,
        `a socket's path has at most ${sun_path.size - 1} bytes: ${path}`,
      );
    }
    const { bytes, view } = allocate(size);
    sun_family.set(view, DATAGRAM.AF_UNIX);
    sun_path.set(view, name);
    return bytes;
  }

  /** Whether a socket's file is known to have been left by a program that has gone. */
  isAbandoned(path: string): boolean {
    const { constants, linux } = this.abi;
    // On gVisor a datagram socket gets ECONNREFUSED from a live stream socket too, so Linux tries both types.
    const types = [constants.SOCK_DGRAM, ...linux === undefined ? [] : [linux.SOCK_STREAM | linux.SOCK_NONBLOCK]];
    return types.every((type) => {
      const probe = this.open(type);
      try {
        probe.connect(path);
        return false;
      } catch (error) {
        return hasCode(error, "ECONNREFUSED");
      } finally {
        probe.close();
      }
    });
  }

  open(type: number = this.abi.constants.SOCK_DGRAM): DatagramSocket {
    const { SOCK_CLOEXEC = 0 } = this.abi.constants;
    const fd = this.c.socket(DATAGRAM.AF_UNIX, type | SOCK_CLOEXEC, 0);
    if (fd < 0) throw this.unix.error("socket", null);
    const { FIOCLEX } = this.unix.abi.constants;
    if (FIOCLEX !== undefined) this.unix.libc.ioctl(fd, BigInt(FIOCLEX));
    return new DatagramSocket(this, fd);
  }
}

const perPlatform = new WeakMap<Platform, Datagrams>();

export function datagramsOf(platform: Platform): Datagrams {
  const datagrams = perPlatform.get(platform) ?? new Datagrams(platform);
  perPlatform.set(platform, datagrams);
  return datagrams;
}
