// FreeBSD's kern.file and its lists of sockets. Settings: "xfile grew", by that many bytes; and "stale owner", a pid
// that so many "stale file lists" show with every socket, as if each had the address of one that it has just closed.

#include "freebsd_sockets.h"

#include "descriptors.h"

static void append_file(struct sim_bytes *files, int pid, long socket_id) {
  size_t size = sizeof(struct xfile) + host_setting("xfile grew");
  struct xfile file = {.xf_size = size, .xf_pid = pid, .xf_data = socket_id};
  file.xf_type = socket_id > 0 ? DTYPE_SOCKET : DTYPE_VNODE;
  sim_append_as(files, &file, sizeof file, size);
}

static struct sim_bytes all_files(int is_stale) {
  struct sim_bytes files = {0};
  struct host_process *processes;
  for (long process = host_processes(&processes) - 1; process >= 0; process--) {
    int pid = processes[process].pid, *fds;
    for (long index = host_descriptors(pid, &fds) - 1; index >= 0; index--) {
      append_file(&files, is_stale ? host_setting("stale owner") : pid, host_socket_id(pid, fds[index]));
    }
    free(fds);
  }
  free(processes);
  return files;
}

static struct xinpcb control_block(const struct host_socket *socket) {
  struct xinpcb block = {.xi_len = sizeof block};
  struct in_endpoints *ends = &block.inp_inc.inc_ie;
  block.xi_socket.xso_so = socket->id;
  block.xi_socket.xso_family = socket->is_ipv6 ? AF_INET6 : AF_INET;
  ends->ie_lport = __builtin_bswap16(socket->local_port);
  ends->ie_fport = __builtin_bswap16(socket->remote_port);
  memcpy(&ends->ie6_laddr, socket->local_address, sizeof ends->ie6_laddr);
  memcpy(&ends->ie6_faddr, socket->remote_address, sizeof ends->ie6_faddr);
  // An IPv6 socket that talks IPv4 keeps plain IPv4 addresses, and one bound to :: may talk both.
  if (socket->is_ipv6 && !IN6_IS_ADDR_V4MAPPED(&ends->ie6_laddr)) {
    block.inp_vflag = INP_IPV6 | (IN6_IS_ADDR_UNSPECIFIED(&ends->ie6_laddr) ? INP_IPV4 : 0);
    return block;
  }
  block.inp_vflag = INP_IPV4;
  memset(&ends->ie6_laddr, 0, sizeof(struct in6_addr) - sizeof(struct in_addr));
  memset(&ends->ie6_faddr, 0, sizeof(struct in6_addr) - sizeof(struct in_addr));
  return block;
}

static struct sim_bytes all_sockets(int is_tcp) {
  struct sim_bytes list = {0};
  struct xinpgen header = {.xig_len = sizeof header};
  struct host_socket *sockets;
  sim_append(&list, &header, sizeof header);
  for (long index = host_sockets(&sockets) - 1; index >= 0; index--) {
    if (sockets[index].is_tcp != is_tcp) continue;
    struct xtcpcb tcp = {.xt_len = sizeof tcp, .xt_inp = control_block(&sockets[index])};
    tcp.t_state = sockets[index].state;
    if (is_tcp) sim_append(&list, &tcp, sizeof tcp);
    else sim_append(&list, &tcp.xt_inp, sizeof tcp.xt_inp);
  }
  sim_append(&list, &header, sizeof header);
  free(sockets);
  return list;
}

int sysctlbyname(const char *name, void *old, size_t *length, const void *new, size_t new_length) {
  if (new != NULL) return sim_fail(EPERM);
  if (strcmp(name, "net.inet.tcp.pcblist") == 0) return sim_answer(all_sockets(1), old, length, ENOMEM);
  if (strcmp(name, "net.inet.udp.pcblist") == 0) return sim_answer(all_sockets(0), old, length, ENOMEM);
  if (strcmp(name, "kern.file") != 0) return sim_fail(ENOENT);
  return sim_answer(all_files(old != NULL && host_count_down("stale file lists")), old, length, ENOMEM);
}
