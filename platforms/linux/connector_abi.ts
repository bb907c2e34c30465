/** The numbers and layouts of the process connector, which are the same on every processor. */

import { i32, struct, u16, u32 } from "../../ffi/struct.ts";

export const CONNECTOR = {
  NETLINK_CONNECTOR: 11,
  SOL_SOCKET: 1,
  SO_RCVBUF: 8,
  SO_RCVBUFFORCE: 33,
  CN_IDX_PROC: 1,
  CN_VAL_PROC: 1,
  PROC_CN_MCAST_LISTEN: 1,
  PROC_CN_MCAST_IGNORE: 2,
  PROC_EVENT_NONE: 0,
  PROC_EVENT_FORK: 1,
  PROC_EVENT_EXEC: 2,
  PROC_EVENT_EXIT: 0x80000000,
} as const;

/** What `ns/user` links to outside any container. The kernel fixes the number. */
export const FIRST_USER_NAMESPACE = "user:[4026531837]";

export const sockaddr_nl = struct("sockaddr_nl", 12, { nl_family: u16(0), nl_groups: u32(8) });

export const cn_msg = struct("cn_msg", 20, { "id.idx": u32(0), "id.val": u32(4), ack: u32(12), len: u16(16) });

export const proc_event = struct("proc_event", 40, {
  what: u32(0),
  "event_data.ack.err": u32(16),
  "event_data.fork.parent_tgid": i32(20),
  "event_data.fork.child_pid": i32(24),
  "event_data.fork.child_tgid": i32(28),
  "event_data.exec.process_tgid": i32(20),
  "event_data.exit.process_tgid": i32(20),
});
