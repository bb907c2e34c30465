// A process's sockets and pipes, and the kernel's list of all sockets. Settings: "socket list denied"; "last pid", the
// process that last used every socket; and "flow port", on which that process has a UDP flow with no socket.

#include "darwin.h"

#include "descriptors.h"
#include "files.h"
#include "pcblist.h"

// An IPv6 socket that talks IPv4 keeps plain IPv4 addresses, and one bound to :: may talk both.
static struct in_sockinfo control_block(const struct host_socket *socket) {
  struct in_sockinfo block = {
      .insi_fport = htons(socket->remote_port),
      .insi_lport = htons(socket->local_port),
      .insi_gencnt = socket->id,
  };
  memcpy(&block.insi_faddr, socket->remote_address, sizeof block.insi_faddr);
  memcpy(&block.insi_laddr, socket->local_address, sizeof block.insi_laddr);
  if (socket->is_ipv6 && !IN6_IS_ADDR_V4MAPPED(&block.insi_laddr.ina_6)) {
    block.insi_vflag = INI_IPV6 | (IN6_IS_ADDR_UNSPECIFIED(&block.insi_laddr.ina_6) ? INI_IPV4 : 0);
    return block;
  }
  block.insi_vflag = INI_IPV4;
  memset(block.insi_faddr.ina_46.i46a_pad32, 0, sizeof block.insi_faddr.ina_46.i46a_pad32);
  memset(block.insi_laddr.ina_46.i46a_pad32, 0, sizeof block.insi_laddr.ina_46.i46a_pad32);
  return block;
}

static void fill(struct socket_info *info, const struct host_socket *socket) {
  info->soi_type = socket->is_tcp ? SOCK_STREAM : SOCK_DGRAM;
  info->soi_protocol = socket->is_tcp ? IPPROTO_TCP : IPPROTO_UDP;
  info->soi_family = socket->is_ipv6 ? AF_INET6 : AF_INET;
  info->soi_kind = socket->is_tcp ? SOCKINFO_TCP : SOCKINFO_IN;
  info->soi_proto.pri_in = control_block(socket);
  if (socket->is_tcp) info->soi_proto.pri_tcp.tcpsi_state = socket->state;
}

static int describe_descriptor(int pid, int fd, int flavor, struct socket_fdinfo *info, int size) {
  if (flavor != PROC_PIDFDSOCKETINFO) return sim_fail(EINVAL);
  if (size < (int)sizeof *info) return sim_fail(ENOMEM);
  struct host_process process;
  if (sim_result(sim_process(pid, &process)) < 0) return -1;
  if (!host_owns(&process)) return sim_fail(EPERM);
  long id = host_socket_id(pid, fd);
  if (id <= 0) return sim_fail(id == 0 ? ENOTSOCK : EBADF);

  *info = (struct socket_fdinfo){.psi = {.soi_family = AF_UNIX, .soi_kind = SOCKINFO_UN}};
  struct host_socket *sockets;
  for (long index = host_sockets(&sockets) - 1; index >= 0; index--) {
    if (sockets[index].id == id) fill(&info->psi, &sockets[index]);
  }
  free(sockets);
  return 0;
}

static int describe_pipe(int pid, int fd, struct pipe_fdinfo *info, int size) {
  if (size < (int)sizeof *info) return sim_fail(ENOMEM);
  long end = host_pipe_end(pid, fd);
  if (end <= 0) return sim_fail(sim_errno(end) == EACCES ? EPERM : EBADF);
  *info = (struct pipe_fdinfo){.pipeinfo = {.pipe_handle = end, .pipe_peerhandle = end ^ 1}};
  info->pfi.fi_openflags = end & 1 ? FWRITE : FREAD;
  return 0;
}

int proc_pidfdinfo(int pid, int fd, int flavor, void *buffer, int size) {
  if (flavor == PROC_PIDFDVNODEPATHINFO) {
    return sim_open_vnode(pid, fd, buffer, size) < 0 ? 0 : PROC_PIDFDVNODEPATHINFO_SIZE;
  }
  if (flavor == PROC_PIDFDPIPEINFO) return describe_pipe(pid, fd, buffer, size) < 0 ? 0 : sizeof(struct pipe_fdinfo);
  return describe_descriptor(pid, fd, flavor, buffer, size) < 0 ? 0 : sizeof(struct socket_fdinfo);
}

// Real records go on past what pcblist.h declares, and not always to a multiple of 8 bytes.
enum { UNDECLARED = 20, ROOM_PER_SOCKET = 512 };

static void *add_record(char **end, int kind, size_t declared) {
  struct xgen_n *record = (struct xgen_n *)*end;
  *record = (struct xgen_n){.xgn_len = declared + UNDECLARED, .xgn_kind = kind};
  *end += roundup(record->xgn_len, 8);
  return record;
}

static void add_socket(char **end, const struct host_socket *socket, int is_flow) {
  struct in_sockinfo from = control_block(socket);
  struct xinpcb_n *block = add_record(end, XSO_INPCB, sizeof *block);
  block->inp_fport = from.insi_fport;
  block->inp_lport = from.insi_lport;
  block->inp_gencnt = from.insi_gencnt;
  block->inp_vflag = from.insi_vflag;
  block->inp_dependfaddr = from.insi_faddr.ina_6;
  block->inp_dependladdr = from.insi_laddr.ina_6;
  struct xsocket_n *generic = add_record(end, XSO_SOCKET, sizeof *generic);
  generic->so_last_pid = host_setting("last pid");
  if (!is_flow) {
    generic->xso_so = socket->id + 1;
    generic->xso_family = socket->is_ipv6 ? AF_INET6 : AF_INET;
    generic->so_state = socket->id == 0 ? SS_NOFDREF : 0;
  }
  add_record(end, XSO_RCVBUF, sizeof(struct xgen_n));
  add_record(end, XSO_SNDBUF, sizeof(struct xgen_n));
  add_record(end, XSO_STATS, sizeof(struct xgen_n));
  if (!socket->is_tcp) return;
  struct xtcpcb_n *tcp = add_record(end, XSO_TCPCB, sizeof *tcp);
  tcp->t_state = socket->state;
}

int sim_socket_list(int protocol, void *old, size_t *old_length) {
  if (host_setting("socket list denied")) return sim_fail(EPERM);
  struct host_socket *sockets;
  long count = host_sockets(&sockets);
  struct xinpgen header = {.xig_len = sizeof header};
  char *list = calloc(count + 2, ROOM_PER_SOCKET), *end = list + sizeof header;
  for (long index = 0; index < count; index++) {
    if (sockets[index].is_tcp != (protocol == IPPROTO_TCP)) continue;
    add_socket(&end, &sockets[index], 0);
    header.xig_count++;
  }
  if (protocol == IPPROTO_UDP && host_setting("flow port")) {
    add_socket(&end, &(struct host_socket){.local_port = host_setting("flow port")}, 1);
    header.xig_count++;
  }
  memcpy(list, &header, sizeof header);
  memcpy(end, &header, sizeof header);
  int result = sim_reply(old, old_length, list, end - list + (header.xig_count > 0 ? sizeof header : 0));
  free(list);
  free(sockets);
  return result;
}
