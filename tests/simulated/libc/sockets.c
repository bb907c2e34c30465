// AF_UNIX datagram sockets. Only Linux has abstract addresses, so a path that starts with NUL names nothing.
// The setting "peers close" has so many connected sockets learn, in the place of a datagram, that their peer has closed.

#include "sim.h"

#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

enum { PATH_OFFSET = offsetof(struct sockaddr_un, sun_path), PATH_SIZE = sizeof(struct sockaddr_un) - PATH_OFFSET };

// What the BSDs give as the length of an unbound sender's address.
enum { UNNAMED_LENGTH = 16 };

static int path_of(const struct sockaddr *address, socklen_t length, char path[PATH_SIZE + 1]) {
  const struct sockaddr_un *local = (const void *)address;
  if (length <= PATH_OFFSET || length > sizeof *local) return sim_fail(EINVAL);
  if (local->sun_family != AF_UNIX) return sim_fail(EAFNOSUPPORT);
  memcpy(path, local->sun_path, length - PATH_OFFSET);
  path[length - PATH_OFFSET] = '\0';
  return path[0] == '\0' ? sim_fail(ENOENT) : 0;
}

int socket(int domain, int type, int protocol) {
  if (domain != AF_UNIX) return sim_fail(EAFNOSUPPORT);
  if ((type & ~SOCK_CLOEXEC) != SOCK_DGRAM || protocol != 0) return sim_fail(EPROTOTYPE);
  return sim_result(host_datagram_socket(type & SOCK_CLOEXEC));
}

int bind(int fd, const struct sockaddr *address, socklen_t length) {
  char path[PATH_SIZE + 1];
  return path_of(address, length, path) < 0 ? -1 : sim_result(host_bind(fd, path));
}

int connect(int fd, const struct sockaddr *address, socklen_t length) {
  char path[PATH_SIZE + 1];
  return path_of(address, length, path) < 0 ? -1 : sim_result(host_connect(fd, path));
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t length) {
  if (level != SOL_SOCKET || name != SO_SNDBUF || length != sizeof(int)) return sim_fail(EINVAL);
  return sim_result(host_set_send_buffer(fd, *(const int *)value));
}

ssize_t sendto(int fd, const void *bytes, size_t size, int flags, const struct sockaddr *address, socklen_t length) {
  char path[PATH_SIZE + 1];
  if (flags & ~MSG_DONTWAIT) return sim_fail(EOPNOTSUPP);
  if (address != NULL && path_of(address, length, path) < 0) return -1;
  long result = host_send(fd, bytes, size, flags == 0, address == NULL ? NULL : path);
#ifndef __sun
  // The BSDs refuse a datagram for which the receiver has no room, where Linux would have the sender wait.
  if (sim_errno(result) == EAGAIN) return sim_fail(ENOBUFS);
#endif
  return sim_result(result);
}

static void give_address(const char *path, struct sockaddr *address, socklen_t *length) {
  struct sockaddr_un sender;
  memset(&sender, 0, sizeof sender);
  sender.sun_family = AF_UNIX;
  sim_copy_string(sender.sun_path, path, PATH_SIZE);
#ifdef __sun
  socklen_t whole = path[0] == '\0' ? 0 : sizeof sender;
#else
  socklen_t whole = sender.sun_len = path[0] == '\0' ? UNNAMED_LENGTH : sizeof sender;
#endif
  memcpy(address, &sender, whole < *length ? whole : *length);
  *length = whole;
}

int getpeername(int fd, struct sockaddr *address, socklen_t *length) {
  char path[HOST_PATH_SIZE];
  if (sim_result(host_peer_name(fd, path)) < 0) return -1;
  give_address(path, address, length);
  return 0;
}

ssize_t recvfrom(int fd, void *bytes, size_t size, int flags, struct sockaddr *address, socklen_t *length) {
  char path[HOST_PATH_SIZE];
  if (flags & ~MSG_DONTWAIT) return sim_fail(EOPNOTSUPP);
  long result = sim_result(host_receive(fd, bytes, size, flags == 0, path));
  if (result >= 0 && host_peer_name(fd, (char[HOST_PATH_SIZE]){0}) >= 0 && host_count_down("peers close")) {
    host_disconnect(fd);
    return sim_fail(ECONNRESET);
  }
  if (result >= 0 && address != NULL) give_address(path, address, length);
  return result;
}
