/** The kernel's process events, through the netlink connector. Before Linux 6.6 it takes CAP_NET_ADMIN. */

import { ownPid } from "../../ffi/host.ts";
import { allocate } from "../../ffi/memory.ts";
import { decode } from "../../ffi/strings.ts";
import { bindAll } from "../../ffi/symbols.ts";
import type { Cancel } from "../../ffi/types.ts";
import { bestEffort } from "../error.ts";
import type { Notice, NoticeFeed } from "../notices.ts";
import type { Unix } from "../unix/libc.ts";
import { pollerOf } from "../unix/poller.ts";
import { FIRST_PID_NAMESPACE, NETLINK, nlmsghdr } from "./abi.ts";
import { cn_msg, CONNECTOR, FIRST_USER_NAMESPACE, proc_event, sockaddr_nl } from "./connector_abi.ts";
import { NO_ROOT, type Procfs } from "./procfs.ts";

const SYMBOLS = {
  bind: { parameters: [/* fd */ "i32", /* addr */ "buffer", /* addrlen */ "u32"], result: "i32" },
  setsockopt: {
    parameters: [/* fd */ "i32", /* level */ "i32", /* name */ "i32", /* value */ "buffer", /* len */ "u32"],
    result: "i32",
  },
} as const;

/** The kernel doubles it, and then has room for about 5,000 messages. */
const BUFFER_SIZE = 2 * 2 ** 20;

/** More than the buffer holds, so that one call empties it, but bounded, so that it returns during a fork storm. */
const MOST_AT_ONCE = 16_384;

const HEADERS_SIZE = nlmsghdr.size + cn_msg.size;
const MESSAGE_SIZE = HEADERS_SIZE + proc_event.size;

/** Undefined for a new thread, and for the kinds of event that are of no use here. */
function parseNotice(message: DataView): Notice | undefined {
  const get = (field: keyof typeof proc_event.fields): number => proc_event.fields[field].get(message, HEADERS_SIZE);
  switch (get("what")) {
    case CONNECTOR.PROC_EVENT_FORK: {
      const pid = get("event_data.fork.child_tgid");
      if (pid !== get("event_data.fork.child_pid")) return undefined;
      return { type: "fork", pid, ppid: get("event_data.fork.parent_tgid") };
    }
    case CONNECTOR.PROC_EVENT_EXEC:
      return { type: "exec", pid: get("event_data.exec.process_tgid") };
    case CONNECTOR.PROC_EVENT_EXIT:
      return { type: "exit", pid: get("event_data.exit.process_tgid") };
  }
}

class Connector implements NoticeFeed {
  readonly #unix: Unix;
  readonly #fd: number;
  readonly #message = allocate(MESSAGE_SIZE);
  #isListening = false;

  constructor(unix: Unix, fd: number) {
    this.#unix = unix;
    this.#fd = fd;
  }

  /** Whether the kernel has acknowledged the subscription. It does so before the write returns, or never. */
  listen(): boolean {
    const c = bindAll(this.#unix.library, SYMBOLS);
    const size = new Uint8Array(Int32Array.of(BUFFER_SIZE).buffer);
    // Only the first may exceed the system's limit, and only root may use it.
    [CONNECTOR.SO_RCVBUFFORCE, CONNECTOR.SO_RCVBUF].some((option) =>
      c.setsockopt(this.#fd, CONNECTOR.SOL_SOCKET, option, size, size.length) === 0
    );
    const { bytes, view } = allocate(sockaddr_nl.size);
    sockaddr_nl.fields.nl_family.set(view, NETLINK.AF_NETLINK);
    sockaddr_nl.fields.nl_groups.set(view, CONNECTOR.CN_IDX_PROC);
    if (c.bind(this.#fd, bytes, bytes.length) !== 0 || !this.#request(CONNECTOR.PROC_CN_MCAST_LISTEN)) return false;

    const { what, "event_data.ack.err": error } = proc_event.fields;
    this.#receive((message) => {
      // Every listener gets every acknowledgement. Ours has the request's `ack`, which is our pid, plus one.
      const isAnswer = what.get(message, HEADERS_SIZE) === CONNECTOR.PROC_EVENT_NONE &&
        cn_msg.fields.ack.get(message, nlmsghdr.size) === ownPid() + 1;
      this.#isListening ||= isAnswer && error.get(message, HEADERS_SIZE) === 0;
    });
    return this.#isListening;
  }

  #request(operation: number): boolean {
    const { bytes, view } = allocate(HEADERS_SIZE + Uint32Array.BYTES_PER_ELEMENT);
    nlmsghdr.fields.nlmsg_len.set(view, bytes.length);
    nlmsghdr.fields.nlmsg_type.set(view, NETLINK.NLMSG_DONE);
    cn_msg.fields["id.idx"].set(view, CONNECTOR.CN_IDX_PROC, nlmsghdr.size);
    cn_msg.fields["id.val"].set(view, CONNECTOR.CN_VAL_PROC, nlmsghdr.size);
    cn_msg.fields.ack.set(view, ownPid(), nlmsghdr.size);
    cn_msg.fields.len.set(view, bytes.length - HEADERS_SIZE, nlmsghdr.size);
    view.setUint32(HEADERS_SIZE, operation, true);
    return this.#unix.libc.write(this.#fd, bytes, BigInt(bytes.length)) === bytes.length;
  }

  /** Hands over each message that is waiting. False if the kernel has dropped some. */
  #receive(onMessage: (message: DataView) => void): boolean {
    const unix = this.#unix;
    const { bytes, view } = this.#message;
    let isComplete = true;
    for (let count = 0; count < MOST_AT_ONCE; count++) {
      const length = unix.libc.read(this.#fd, bytes, BigInt(MESSAGE_SIZE));
      if (length === MESSAGE_SIZE) onMessage(view);
      if (length >= 0) continue;
      const errno = unix.errno();
      if (errno === unix.abi.errnos.EAGAIN) break;
      if (errno !== unix.abi.errnos.ENOBUFS) throw unix.error("read", null, errno);
      isComplete = false;
    }
    return isComplete;
  }

  take(): ReturnType<NoticeFeed["take"]> {
    const notices: Notice[] = [];
    const isComplete = this.#receive((message) => {
      const notice = parseNotice(message);
      if (notice !== undefined) notices.push(notice);
    });
    return { notices, isComplete };
  }

  whenReady(onReady: () => void): Cancel {
    return pollerOf(this.#unix).whenReady(this.#fd, "read", onReady);
  }

  close(): void {
    // Until it is unsubscribed, the kernel goes on building a message for every fork.
    if (this.#isListening) this.#request(CONNECTOR.PROC_CN_MCAST_IGNORE);
    this.#unix.libc.close(this.#fd);
  }
}

function ownNamespace(procfs: Procfs, kind: string): string | undefined {
  const length = bestEffort(() => procfs.readLink(NO_ROOT, ownPid(), `ns/${kind}`)) ?? 0;
  return length > 0 ? decode(procfs.scratch.subarray(0, length)) : undefined;
}

/** Undefined if the kernel has no connector, or does not allow it. */
export function subscribe(procfs: Procfs): NoticeFeed | undefined {
  // Outside the initial namespaces, the socket could still get events that others subscribed to, with the wrong pids.
  if (ownNamespace(procfs, "pid") !== FIRST_PID_NAMESPACE) return undefined;
  if (ownNamespace(procfs, "user") !== FIRST_USER_NAMESPACE) return undefined;
  const { c, unix } = procfs.kernel;
  const { O_CLOEXEC, O_NONBLOCK } = unix.abi.constants;
  const fd = c.socket(NETLINK.AF_NETLINK, NETLINK.SOCK_RAW | O_CLOEXEC | O_NONBLOCK, CONNECTOR.NETLINK_CONNECTOR);
  if (fd < 0) return undefined;
  const connector = new Connector(unix, fd);
  if (bestEffort(() => connector.listen())) return connector;
  connector.close();
  return undefined;
}
