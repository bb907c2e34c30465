// The real calls, with Linux's numbers.

#include "linux.h"

#include <pwd.h>
#include <sys/mman.h>
#include <sys/wait.h>

const int host_errnos[] = {EACH_ERRNO(AS_ELEMENT)};
const int host_signals[] = {EACH_SIGNAL(AS_ELEMENT)};
const int host_open_flags[] = {EACH_OPEN_FLAG(AS_ELEMENT)};
const int host_poll_events[] = {EACH_POLL_EVENT(AS_ELEMENT)};

int *host_errno(void) { return &errno; }
int host_pid(void) { return getpid(); }
unsigned host_euid(void) { return geteuid(); }

long host_open(const char *path, int flags) { return checked(open(path, flags)); }
long host_read(int fd, void *buffer, unsigned long size) { return checked(read(fd, buffer, size)); }
long host_pread(int fd, void *buffer, unsigned long size, long at) { return checked(pread(fd, buffer, size, at)); }
long host_write(int fd, const void *buffer, unsigned long size) { return checked(write(fd, buffer, size)); }
long host_access(const char *path, int mode) { return checked(access(path, mode)); }
long host_readlink(const char *path, char *buffer, unsigned long size) { return checked(readlink(path, buffer, size)); }
long host_realpath(const char *path, char *resolved) { return realpath(path, resolved) == NULL ? -errno : 0; }
long host_pipe(int *fds, int flags) { return checked(pipe2(fds, flags)); }
long host_close_on_exec(int fd) { return checked(fcntl(fd, F_SETFD, FD_CLOEXEC)); }
long host_chmod(const char *path, unsigned mode) { return checked(chmod(path, mode)); }
unsigned host_umask(unsigned mask) { return umask(mask); }
long host_mkdir(const char *path, unsigned mode) { return checked(mkdir(path, mode)); }
long host_rename(const char *from, const char *to) { return checked(rename(from, to)); }
long host_unlink(const char *path) { return checked(unlink(path)); }

long host_close(int fd) {
  host_exits_forget(fd);
  host_disconnect(fd);
  return checked(close(fd));
}

long host_open_bytes(const void *bytes, unsigned long size) {
  long fd = checked(memfd_create("stand-in", MFD_CLOEXEC));
  if (fd >= 0 && pwrite(fd, bytes, size, 0) != (long)size) abort();
  return fd;
}

long host_stat(const char *path, int follows_links, struct host_file *file) {
  struct stat real;
  if (fstatat(AT_FDCWD, path, &real, follows_links ? 0 : AT_SYMLINK_NOFOLLOW) < 0) return -errno;
  *file = (struct host_file){real.st_dev, real.st_ino, real.st_mode, real.st_uid, real.st_gid, real.st_size};
  return 0;
}

long host_poll(struct host_pollfd *fds, unsigned long count, int timeout) {
  _Static_assert(sizeof *fds == sizeof(struct pollfd), "host_pollfd is Linux's pollfd");
  // macOS cannot poll that device.
  if (count == 1 && fds[0].fd == 0 && host_setting("stdin is /dev/tty")) return fds[0].revents = POLLNVAL, 1;
  return checked(poll((struct pollfd *)fds, count, timeout));
}

long host_kill(int pid, int signal) {
  struct host_process process;
  // Linux would take a thread id, and a broken layout must never become a signal to a group or to everything.
  if (pid <= 0 || host_process(pid, &process) == -ESRCH) return -ESRCH;
  return checked(kill(pid, signal));
}

long host_wait(int pid, int blocks, int *outcome) {
  int status = 0;
  long result = checked(waitpid(pid, &status, blocks ? 0 : WNOHANG));
  *outcome = WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
  return result;
}

long host_user_name(unsigned uid, char *name, unsigned long size) {
  struct passwd entry, *found;
  char strings[16384];
  int error = getpwuid_r(uid, &entry, strings, sizeof strings, &found);
  if (found == NULL) return -error;
  return strlen(entry.pw_name) < size ? snprintf(name, size, "%s", entry.pw_name) : -ERANGE;
}
