#include "linux.h"

#include <spawn.h>

enum { MAX_TARGETS = 2048 };

long host_is_close_on_exec(int fd) {
  long flags = checked(fcntl(fd, F_GETFD));
  return flags < 0 ? flags : (flags & FD_CLOEXEC) != 0;
}

long host_is_non_blocking(int fd) {
  long flags = checked(fcntl(fd, F_GETFL));
  return flags < 0 ? flags : (flags & O_NONBLOCK) != 0;
}

long host_set_non_blocking(int fd, int is_non_blocking) {
  return checked(fcntl(fd, F_SETFL, (fcntl(fd, F_GETFL) & ~O_NONBLOCK) | (is_non_blocking ? O_NONBLOCK : 0)));
}

long host_signal_handler(int signal) {
  struct sigaction action;
  return sigaction(signal, NULL, &action) < 0 ? -errno : (long)action.sa_handler;
}

long host_set_ignored(int number, int is_ignored) {
  return signal(number, is_ignored ? SIG_IGN : SIG_DFL) == SIG_ERR ? -errno : 0;
}

struct actions {
  posix_spawn_file_actions_t real;
  // Whether each descriptor is the target of a dup2, and one past the highest that is.
  char is_target[MAX_TARGETS];
  int end;
};

static posix_spawn_file_actions_t *real(void *actions) { return &((struct actions *)actions)->real; }

void *host_actions_new(void) {
  struct actions *actions = calloc(1, sizeof *actions);
  posix_spawn_file_actions_init(&actions->real);
  return actions;
}

void host_actions_free(void *actions) {
  posix_spawn_file_actions_destroy(real(actions));
  free(actions);
}

long host_actions_dup2(void *actions, int fd, int target) {
  if (target < 0 || target >= MAX_TARGETS) return -EBADF;
  struct actions *kept = actions;
  kept->is_target[target] = 1;
  if (target >= kept->end) kept->end = target + 1;
  return -posix_spawn_file_actions_adddup2(real(actions), fd, target);
}

long host_actions_close(void *actions, int fd) { return -posix_spawn_file_actions_addclose(real(actions), fd); }

long host_actions_close_from(void *actions, int fd) {
  return -posix_spawn_file_actions_addclosefrom_np(real(actions), fd);
}

long host_actions_chdir(void *actions, const char *path) {
  return -posix_spawn_file_actions_addchdir_np(real(actions), path);
}

static void close_all_but_targets(struct actions *actions) {
  for (int fd = 0; fd < actions->end; fd++) {
    if (!actions->is_target[fd]) host_actions_close(actions, fd);
  }
  host_actions_close_from(actions, actions->end);
}

static sigset_t signal_set(unsigned long bits) {
  sigset_t set;
  sigemptyset(&set);
  for (int signal = 1; signal < 64; signal++) {
    if (bits >> signal & 1) sigaddset(&set, signal);
  }
  return set;
}

// Linux's posix_spawn returns while the child still shows its parent's arguments, or none.
static int is_in_exec(int pid) {
  enum { PF_FORKNOEXEC = 0x40 };
  char *text, state = 'Z';
  unsigned flags = 0;
  if (host_process_file(pid, "stat", &text) > 0) {
    sscanf(strrchr(text, ')'), ") %c %*d %*d %*d %*d %*d %u", &state, &flags);
  }
  free(text);
  if (state == 'Z') return 0;
  if (flags & PF_FORKNOEXEC) return 1;
  long length = host_process_file(pid, "cmdline", &text);
  free(text);
  return length == 0;
}

long host_spawn(const char *path, void *actions, const struct host_spawn_options *options, char *const *argv,
                char *const *envp) {
  posix_spawnattr_t attributes;
  sigset_t defaults = signal_set(options->defaults), mask = signal_set(options->mask);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &defaults);
  posix_spawnattr_setsigmask(&attributes, &mask);
  posix_spawnattr_setflags(&attributes, (options->sets_defaults ? POSIX_SPAWN_SETSIGDEF : 0) |
                                            (options->sets_mask ? POSIX_SPAWN_SETSIGMASK : 0) |
                                            (options->sets_group ? POSIX_SPAWN_SETPGROUP : 0));
  if (options->closes_others) close_all_but_targets(actions);
  pid_t pid;
  int error = posix_spawn(&pid, path, real(actions), &attributes, argv, envp);
  posix_spawnattr_destroy(&attributes);
  while (error == 0 && is_in_exec(pid)) usleep(50);
  return error == 0 ? pid : -error;
}
