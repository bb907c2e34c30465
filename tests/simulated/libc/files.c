// Files and pipes. Descriptors are real ones, so a runtime's event loop can watch them.

#include "sim.h"

int open(const char *path, int flags, ...) {
  int host_flags = sim_open_flags_to_host(flags);
  return host_flags < 0 ? sim_fail(EINVAL) : sim_result(host_open(path, host_flags));
}

int close(int fd) { return sim_result(host_close(fd)); }
ssize_t read(int fd, void *buffer, size_t size) { return sim_result(host_read(fd, buffer, size)); }
ssize_t pread(int fd, void *buffer, size_t size, off_t at) { return sim_result(host_pread(fd, buffer, size, at)); }
int access(const char *path, int mode) { return sim_result(host_access(path, mode)); }
ssize_t readlink(const char *path, char *buffer, size_t size) { return sim_result(host_readlink(path, buffer, size)); }
ssize_t write(int fd, const void *buffer, size_t size) { return sim_result(host_write(fd, buffer, size)); }

char *realpath(const char *path, char *resolved) {
  char whole[HOST_PATH_SIZE];
  if (sim_result(host_realpath(path, whole)) < 0) return NULL;
  if (strlen(whole) >= PATH_MAX) return sim_fail(ENAMETOOLONG), NULL;
  sim_copy_string(resolved, whole, PATH_MAX);
  return resolved;
}

int pipe(int fds[2]) { return sim_result(host_pipe(fds, 0)); }

#ifdef __APPLE__
int ioctl(int fd, unsigned long request, ...) {
  return request == FIOCLEX ? sim_result(host_close_on_exec(fd)) : sim_fail(ENOTTY);
}
#else
int pipe2(int fds[2], int flags) {
  int host_flags = sim_open_flags_to_host(flags);
  return host_flags < 0 ? sim_fail(EINVAL) : sim_result(host_pipe(fds, host_flags));
}
#endif

int poll(struct pollfd fds[], nfds_t count, int timeout) {
  struct host_pollfd *real = calloc(count + 1, sizeof *real);
  for (nfds_t index = 0; index < count; index++) {
    real[index] = (struct host_pollfd){.fd = fds[index].fd, .events = sim_poll_events_to_host(fds[index].events)};
  }
  long result = host_poll(real, count, timeout);
  for (nfds_t index = 0; index < count; index++) fds[index].revents = sim_poll_events_from_host(real[index].revents);
  free(real);
  return sim_result(result);
}
