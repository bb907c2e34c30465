// OpenBSD's kern.file.

#include "bsd.h"

#include <sys/file.h>
#include <netinet/in.h>

#include "descriptors.h"

enum { EVERY_PID = -1 };

struct answer {
  struct sim_bytes files;
  size_t file_size;
  struct host_socket *sockets;
  long socket_count;
};

static int append_link(struct answer *answer, int pid, const char *link, int fd) {
  char path[64];
  struct host_file host;
  snprintf(path, sizeof path, "/proc/%d/%s", pid, link);
  if (sim_result(host_stat(path, 1, &host)) < 0) return errno == ENOENT ? sim_fail(ESRCH) : -1;
  struct kinfo_file file = {.p_pid = pid, .fd_fd = fd, .va_fsid = host.device, .va_fileid = host.inode};
  sim_append_as(&answer->files, &file, sizeof file, answer->file_size);
  return 0;
}

static void append_socket(struct answer *answer, int pid, int fd, const struct host_socket *socket) {
  struct kinfo_file file = {
      .f_type = DTYPE_SOCKET,
      .p_pid = pid,
      .fd_fd = fd,
      .so_type = socket->is_tcp ? SOCK_STREAM : SOCK_DGRAM,
      .so_protocol = socket->is_tcp ? IPPROTO_TCP : IPPROTO_UDP,
      .so_family = socket->is_ipv6 ? AF_INET6 : AF_INET,
      .inp_lport = __builtin_bswap16(socket->local_port),
      .inp_fport = __builtin_bswap16(socket->remote_port),
      .t_state = socket->is_tcp ? socket->state : 0,
  };
  size_t size = socket->is_ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
  memcpy(file.inp_laddru, socket->local_address + sizeof socket->local_address - size, size);
  memcpy(file.inp_faddru, socket->remote_address + sizeof socket->remote_address - size, size);
  sim_append_as(&answer->files, &file, sizeof file, answer->file_size);
}

static int append_process(struct answer *answer, int pid) {
  struct sim_process process;
  if (sim_find(pid, &process) < 0 || process.is_exiting || process.host.is_kernel) return sim_fail(ESRCH);
  // No order is promised, so the program's file is not put first.
  if (append_link(answer, pid, "cwd", KERN_FILE_CDIR) || append_link(answer, pid, "exe", KERN_FILE_TEXT)) return -1;
  int *fds;
  for (long index = host_descriptors(pid, &fds) - 1; index >= 0; index--) {
    long id = host_socket_id(pid, fds[index]);
    for (long socket = 0; id > 0 && socket < answer->socket_count; socket++) {
      if (answer->sockets[socket].id == id) append_socket(answer, pid, fds[index], &answer->sockets[socket]);
    }
  }
  free(fds);
  return 0;
}

static int fill(struct answer *answer, int op, int arg) {
  if (op == KERN_FILE_BYFILE && arg == DTYPE_SOCKET) {
    for (long index = 0; index < answer->socket_count; index++) append_socket(answer, 0, 0, &answer->sockets[index]);
    return 0;
  }
  if (op != KERN_FILE_BYPID || arg < EVERY_PID) return sim_fail(EINVAL);
  if (arg != EVERY_PID) return append_process(answer, arg);
  struct host_process *processes;
  for (long index = host_processes(&processes) - 1; index >= 0; index--) append_process(answer, processes[index].pid);
  free(processes);
  return 0;
}

int sim_answer_files(const int *name, void *old, size_t *length) {
  if (name[2] < 1 || name[2] > (int)sizeof(struct kinfo_file)) return sim_fail(EINVAL);
  struct answer answer = {.file_size = name[2]};
  answer.socket_count = host_sockets(&answer.sockets);
  int result = fill(&answer, name[0], name[1]);
  free(answer.sockets);
  if (result < 0) return free(answer.files.data), -1;
  *length = MIN(*length, answer.file_size * name[3]);
  return sim_answer(answer.files, old, length, ENOMEM);
}
