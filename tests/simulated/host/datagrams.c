#include "linux.h"

#include <sys/socket.h>
#include <sys/un.h>

enum { MOST_DESCRIPTORS = 65536 };

static struct sockaddr_un address_of(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  snprintf(address.sun_path, sizeof address.sun_path, "%s", path == NULL ? "" : path);
  return address;
}

long host_datagram_socket(int closes_on_exec) {
  return checked(socket(AF_UNIX, SOCK_DGRAM | (closes_on_exec ? SOCK_CLOEXEC : 0), 0));
}

long host_bind(int fd, const char *path) {
  struct sockaddr_un address = address_of(path);
  return checked(bind(fd, (struct sockaddr *)&address, sizeof address));
}

// By descriptor.
static struct peer {
  struct sockaddr_un reached_at, bound_to;
} *peers[MOST_DESCRIPTORS];

static struct peer *peer_of(int fd) { return fd >= 0 && fd < MOST_DESCRIPTORS ? peers[fd] : NULL; }

void host_disconnect(int fd) {
  if (peer_of(fd) == NULL) return;
  free(peers[fd]);
  peers[fd] = NULL;
}

long host_connect(int fd, const char *path) {
  struct peer peer = {.reached_at = address_of(path)};
  if (fd >= MOST_DESCRIPTORS) return -EMFILE;
  if (connect(fd, (struct sockaddr *)&peer.reached_at, sizeof peer.reached_at) < 0) return -errno;
  getpeername(fd, (struct sockaddr *)&peer.bound_to, &(socklen_t){sizeof peer.bound_to});
  // Linux would keep every other sender out.
  connect(fd, &(struct sockaddr){.sa_family = AF_UNSPEC}, sizeof(struct sockaddr));
  host_disconnect(fd);
  peers[fd] = memcpy(malloc(sizeof peer), &peer, sizeof peer);
  return 0;
}

long host_peer_name(int fd, char *name) {
  struct peer *peer = peer_of(fd);
  if (peer == NULL) return -ENOTCONN;
  return snprintf(name, HOST_PATH_SIZE, "%.*s", (int)sizeof peer->bound_to.sun_path, peer->bound_to.sun_path);
}

long host_set_send_buffer(int fd, int size) {
  return checked(setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof size));
}

long host_send(int fd, const void *bytes, unsigned long size, int blocks, const char *path) {
  if (path == NULL && peer_of(fd) == NULL) return -EDESTADDRREQ;
  struct sockaddr_un to = path == NULL ? peer_of(fd)->reached_at : address_of(path);
  long result = checked(sendto(fd, bytes, size, blocks ? 0 : MSG_DONTWAIT, (struct sockaddr *)&to, sizeof to));
  if (path != NULL || (result != -ENOENT && result != -ECONNREFUSED)) return result;
  host_disconnect(fd);
  return -ECONNRESET;
}

long host_receive(int fd, void *bytes, unsigned long size, int blocks, char *sender) {
  struct sockaddr_un address = {0};
  socklen_t length = sizeof address;
  long result = checked(recvfrom(fd, bytes, size, blocks ? 0 : MSG_DONTWAIT, (struct sockaddr *)&address, &length));
  snprintf(sender, HOST_PATH_SIZE, "%.*s", (int)sizeof address.sun_path, address.sun_path);
  return result;
}
