// Signals, waiting, users and limits.

#include "sim.h"

enum { PAGE_SIZE_OF_HOST = 4096 };

int kill(pid_t pid, int signal) {
  int host_signal = sim_signal_to_host(signal);
  return host_signal < 0 ? sim_fail(EINVAL) : sim_result(host_kill(pid, host_signal));
}

pid_t waitpid(pid_t pid, int *status, int options) {
  if (options & ~WNOHANG) return sim_fail(EINVAL);
  int outcome;
  long result = host_wait(pid, options != WNOHANG, &outcome);
  if (result > 0 && status != NULL) *status = outcome < 0 ? sim_signal_from_host(-outcome) : outcome << 8;
  return sim_result(result);
}

pid_t getsid(pid_t pid) {
  struct host_process process;
  if (sim_result(host_process(pid == 0 ? host_pid() : pid, &process)) < 0) return -1;
  return process.state == 'Z' ? sim_fail(ESRCH) : process.sid;
}

uid_t geteuid(void) { return host_euid(); }

long sysconf(int name) { return name == _SC_PAGESIZE ? PAGE_SIZE_OF_HOST : sim_fail(EINVAL); }

int getpwuid_r(uid_t uid, struct passwd *entry, char *buffer, size_t size, struct passwd **result) {
  long length = host_user_name(uid, buffer, size);
  *result = length > 0 ? entry : NULL;
  if (length > 0) *entry = (struct passwd){.pw_name = buffer, .pw_uid = uid};
  return sim_errno(length);
}
