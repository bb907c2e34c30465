// select, for reading alone. Unlike macOS's poll, it works on devices.

#include "darwin.h"

int select(int count, fd_set *reading, fd_set *writing, fd_set *failing, struct timeval *timeout) {
  if (count != 1 || writing != NULL || failing != NULL || timeout == NULL) return sim_fail(EINVAL);
  int fd = reading->fds_bits[0] & 1 ? 0 : -1;
  // Two entries, since the setting "stdin is /dev/tty" fails a poll that has only stdin.
  struct host_pollfd real[2] = {{.fd = fd, .events = sim_poll_events_to_host(POLLIN)}, {.fd = -1}};
  long result = sim_result(host_poll(real, 2, timeout->tv_sec * 1000 + timeout->tv_usec / 1000));
  if (sim_poll_events_from_host(real[0].revents) & POLLNVAL) return sim_fail(EBADF);
  reading->fds_bits[0] = result > 0;
  return result;
}
