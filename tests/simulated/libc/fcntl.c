// fcntl, with its variadic argument as a fixed one. Every system but macOS passes the two alike, and macOS has __fcntl.

#define fcntl variadic_fcntl
#include "sim.h"
#undef fcntl

#ifdef __APPLE__
#define fcntl __fcntl
#endif

int fcntl(int fd, int command, long argument);

int fcntl(int fd, int command, long argument) {
  if (command == F_SETFL) return sim_result(host_set_non_blocking(fd, argument & O_NONBLOCK));
  if (command != F_GETFD && command != F_GETFL) return sim_fail(EINVAL);
  long is_set = sim_result(command == F_GETFD ? host_is_close_on_exec(fd) : host_is_non_blocking(fd));
  return is_set <= 0 ? is_set : command == F_GETFD ? FD_CLOEXEC : O_NONBLOCK;
}
