// The starts of the records in net.inet.*.pcblist_n. The SDK leaves them out, so these follow xnu-11417's in_pcb.h,
// socketvar.h and tcp_var.h.

#pragma once

#include <netinet/in.h>
#include <stdint.h>

enum { XSO_SOCKET = 0x1, XSO_RCVBUF = 0x2, XSO_SNDBUF = 0x4, XSO_STATS = 0x8, XSO_INPCB = 0x10, XSO_TCPCB = 0x20 };

enum { SS_NOFDREF = 0x1 };

// libproc's header has the same states under other names.
enum {
  TCPS_CLOSED = TSI_S_CLOSED, TCPS_LISTEN = TSI_S_LISTEN, TCPS_SYN_SENT = TSI_S_SYN_SENT,
  TCPS_SYN_RECEIVED = TSI_S_SYN_RECEIVED, TCPS_ESTABLISHED = TSI_S_ESTABLISHED, TCPS_CLOSE_WAIT = TSI_S__CLOSE_WAIT,
  TCPS_FIN_WAIT_1 = TSI_S_FIN_WAIT_1, TCPS_CLOSING = TSI_S_CLOSING, TCPS_LAST_ACK = TSI_S_LAST_ACK,
  TCPS_FIN_WAIT_2 = TSI_S_FIN_WAIT_2, TCPS_TIME_WAIT = TSI_S_TIME_WAIT
};

#pragma pack(push, 4)

struct xinpgen {
  uint32_t xig_len, xig_count;
  uint64_t generations[2];
};

struct xgen_n {
  uint32_t xgn_len, xgn_kind;
};

struct xinpcb_n {
  struct xgen_n head;
  uint64_t handle;
  uint16_t inp_fport, inp_lport;
  uint64_t protocol_handle, inp_gencnt;
  uint32_t flags, flow;
  uint8_t inp_vflag, time_to_live, protocol;
  struct in6_addr inp_dependfaddr, inp_dependladdr;
};

struct xsocket_n {
  struct xgen_n head;
  uint64_t xso_so;
  int16_t type;
  uint32_t options;
  int16_t linger, so_state;
  uint64_t control_block;
  int32_t protocol, xso_family;
  int16_t queue_lengths[3], timeout, error;
  int32_t group, urgent_mark, so_uid, so_last_pid;
};

struct xtcpcb_n {
  struct xgen_n head;
  uint64_t segments;
  int32_t duplicate_acks, timers[4], t_state;
};

#pragma pack(pop)
