#include "linux.h"

#include <sys/sysmacros.h>

#include "descriptors.h"

long host_descriptors(int pid, int **fds) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/fd", pid);
  return host_numbered_entries(path, fds);
}

static long inode_of(int pid, int fd, const char *format) {
  char name[32], target[HOST_PATH_SIZE];
  int is_deleted;
  snprintf(name, sizeof name, "fd/%d", fd);
  long inode = 0, length = host_process_link(pid, name, target, &is_deleted);
  if (length >= 0) sscanf(target, format, &inode);
  return length < 0 ? length : inode;
}

long host_socket_id(int pid, int fd) { return inode_of(pid, fd, "socket:[%ld]"); }

long host_pipe_end(int pid, int fd) {
  char path[64];
  struct stat link;
  long inode = inode_of(pid, fd, "pipe:[%ld]");
  snprintf(path, sizeof path, "/proc/%d/fd/%d", pid, fd);
  if (inode <= 0) return inode;
  return lstat(path, &link) < 0 ? -errno : 2 * inode + ((link.st_mode & S_IWUSR) != 0);
}

long host_held(int pid, const char *link, struct host_held *held) {
  char path[64];
  struct stat file, own;
  int is_deleted;
  snprintf(path, sizeof path, "/proc/%d/%s", pid, link);
  if (stat(path, &file) < 0 || lstat(path, &own) < 0) return -errno;
  *held = (struct host_held){file.st_dev, file.st_ino, file.st_mode, file.st_nlink,
                             own.st_mode & S_IRUSR, own.st_mode & S_IWUSR};
  long length = host_process_link(pid, link, held->path, &is_deleted);
  return length < 0 ? length : 0;
}

long host_mapping(int pid, unsigned long address, unsigned long *start, unsigned long *end, struct host_held *held) {
  char line[HOST_PATH_SIZE];
  snprintf(line, sizeof line, "/proc/%d/maps", pid);
  FILE *maps = fopen(line, "re");
  if (maps == NULL) return -errno;
  long is_found = 0;
  unsigned major_number, minor_number;
  *held = (struct host_held){.links = 1};
  while (!is_found && fgets(line, sizeof line, maps) != NULL) {
    is_found = sscanf(line, "%lx-%lx %*s %*s %x:%x %lu %[^\n]", start, end, &major_number, &minor_number, &held->inode,
                      held->path) == 6 && *end > address && held->path[0] == '/';
  }
  fclose(maps);
  if (is_found) held->device = makedev(major_number, minor_number);
  return is_found;
}

enum {
  CLOSED, LISTEN, SYN_SENT, SYN_RECEIVED, ESTABLISHED, CLOSE_WAIT, FIN_WAIT_1, CLOSING, LAST_ACK, FIN_WAIT_2, TIME_WAIT
};

// By Linux's number.
static const int tcp_states[] = {CLOSED, ESTABLISHED, SYN_SENT, SYN_RECEIVED, FIN_WAIT_1, FIN_WAIT_2,  TIME_WAIT,
                                 CLOSED, CLOSE_WAIT,  LAST_ACK, LISTEN,       CLOSING,    SYN_RECEIVED};

// Linux prints an address as 32-bit words in the machine's own order.
static void parse_address(const char *hex, unsigned char *address) {
  int words = strlen(hex) / 8;
  for (int index = 0; index < words; index++) {
    unsigned word;
    sscanf(hex + 8 * index, "%8x", &word);
    memcpy(address + 16 - 4 * (words - index), &word, sizeof word);
  }
}

long host_sockets(struct host_socket **sockets) {
  static const char *const tables[] = {"/proc/net/tcp", "/proc/net/tcp6", "/proc/net/udp", "/proc/net/udp6"};
  long count = 0;
  *sockets = NULL;
  for (int index = 0; index < COUNT_OF(tables); index++) {
    FILE *table = fopen(tables[index], "re");
    if (table == NULL) continue;
    for (char line[512], local[33], remote[33]; fgets(line, sizeof line, table) != NULL;) {
      struct host_socket socket = {.is_tcp = index < 2, .is_ipv6 = index % 2};
      if (sscanf(line, "%*d: %32[0-9A-F]:%hx %32[0-9A-F]:%hx %x %*s %*s %*s %*d %*d %ld", local, &socket.local_port,
                 remote, &socket.remote_port, &socket.state, &socket.id) != 6) continue;
      socket.state = tcp_states[socket.state];
      parse_address(local, socket.local_address);
      parse_address(remote, socket.remote_address);
      *sockets = realloc(*sockets, (count + 1) * sizeof socket);
      (*sockets)[count++] = socket;
    }
    fclose(table);
  }
  return count;
}
