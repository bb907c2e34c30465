/** What AF_UNIX datagram sockets and their files need to know of each system. Only the pid2path entry loads it. */

import { hostTarget } from "../../ffi/host.ts";
import { chars, type Field, type Struct, struct, u16, u32, u64, u8 } from "../../ffi/struct.ts";
import { ARCHITECTURES } from "../linux/abi.ts";
import type { SystemName } from "../platform.ts";

export interface DatagramAbi {
  /** Names of the library that has the socket calls, where it is not libc. */
  readonly library?: readonly string[];
  readonly renames?: Readonly<Record<string, string>>;
  readonly constants: {
    readonly SOCK_DGRAM: number;
    /** Absent where the descriptor must be marked afterwards. */
    readonly SOCK_CLOEXEC?: number;
    readonly MSG_DONTWAIT: number;
    readonly SOL_SOCKET: number;
    readonly SO_SNDBUF: number;
  };
  /** The BSDs' `sun_len` is left 0: their kernels take the length from the call. */
  readonly sockaddr_un: Struct<{ sun_family: Field<number>; sun_path: Field<Uint8Array> }>;
  readonly stat: Struct<{ st_ino: Field<bigint>; st_mode: Field<number>; st_uid: Field<number> }>;
  /** Linux alone has abstract addresses, and lets a socket's mode be set before it is bound. */
  readonly linux?: {
    readonly newfstatat: bigint;
    readonly AT_FDCWD: number;
    readonly AT_SYMLINK_NOFOLLOW: number;
    readonly SOCK_STREAM: number;
    readonly SOCK_NONBLOCK: number;
  };
}

/** The same on every supported system. */
export const DATAGRAM = { AF_UNIX: 1, S_IFMT: 0o170000, S_IFSOCK: 0o140000, S_IFDIR: 0o040000 } as const;

const BSD_CONSTANTS = { SOCK_DGRAM: 2, MSG_DONTWAIT: 0x80, SOL_SOCKET: 0xffff, SO_SNDBUF: 0x1001 };
const BSD_ADDRESS = struct("sockaddr_un", 106, { sun_family: u8(1), sun_path: chars(2, 104) });
const SYSTEM_V_ADDRESS = struct("sockaddr_un", 110, { sun_family: u16(0), sun_path: chars(2, 108) });

function bsd(SOCK_CLOEXEC: number, stat: DatagramAbi["stat"], renames?: DatagramAbi["renames"]): DatagramAbi {
  return { constants: { ...BSD_CONSTANTS, SOCK_CLOEXEC }, sockaddr_un: BSD_ADDRESS, stat, renames };
}

function linux(): DatagramAbi {
  const { arch } = hostTarget();
  return {
    constants: { SOCK_DGRAM: 2, SOCK_CLOEXEC: 0o2000000, MSG_DONTWAIT: 0x40, SOL_SOCKET: 1, SO_SNDBUF: 7 },
    sockaddr_un: SYSTEM_V_ADDRESS,
    stat: arch === "x64"
      ? struct("stat", 144, { st_ino: u64(8), st_mode: u32(24), st_uid: u32(28) })
      : struct("stat", 128, { st_ino: u64(8), st_mode: u32(16), st_uid: u32(24) }),
    linux: {
      newfstatat: ARCHITECTURES[arch].syscalls.newfstatat,
      AT_FDCWD: -100,
      AT_SYMLINK_NOFOLLOW: 0x100,
      SOCK_STREAM: 1,
      SOCK_NONBLOCK: 0o4000,
    },
  };
}

export const DATAGRAM_ABIS: Readonly<Record<Exclude<SystemName, "windows">, () => DatagramAbi>> = {
  linux,
  darwin: () => ({
    constants: BSD_CONSTANTS,
    sockaddr_un: BSD_ADDRESS,
    stat: struct("stat", 144, { st_ino: u64(8), st_mode: u16(4), st_uid: u32(16) }),
  }),
  freebsd: () => bsd(0x10000000, struct("stat", 224, { st_ino: u64(8), st_mode: u16(24), st_uid: u32(28) })),
  dragonfly: () => bsd(0x10000000, struct("stat", 144, { st_ino: u64(0), st_mode: u16(16), st_uid: u32(20) })),
  openbsd: () => bsd(0x8000, struct("stat", 128, { st_ino: u64(8), st_mode: u32(0), st_uid: u32(20) })),
  netbsd: () =>
    bsd(0x10000000, struct("stat", 152, { st_ino: u64(16), st_mode: u32(8), st_uid: u32(28) }), {
      socket: "__socket30",
      lstat: "__lstat50",
    }),
  sunos: () => ({
    library: ["libsocket.so.1", "libsocket.so"],
    renames: { socket: "__xnet_socket", bind: "__xnet_bind", connect: "__xnet_connect", sendto: "__xnet_sendto" },
    constants: { ...BSD_CONSTANTS, SOCK_DGRAM: 1, SOCK_CLOEXEC: 0x80000 },
    sockaddr_un: SYSTEM_V_ADDRESS,
    stat: struct("stat", 128, { st_ino: u64(8), st_mode: u32(16), st_uid: u32(24) }),
  }),
};
