// posix_spawn. Each opaque type holds a pointer to what the stand-in keeps for it.

#include "sim.h"

#undef sigfillset
#undef sigdelset

#ifndef POSIX_SPAWN_CLOEXEC_DEFAULT
#define POSIX_SPAWN_CLOEXEC_DEFAULT 0
#endif

#define KEPT(opaque) (*(void **)(opaque))

enum { BITS_IN_SET = 8 * sizeof(sigset_t) };

int sigfillset(sigset_t *set) {
  memset(set, 0xff, sizeof *set);
  return 0;
}

int sigdelset(sigset_t *set, int signal) {
  if (signal < 1 || signal > BITS_IN_SET) return sim_fail(EINVAL);
  ((unsigned char *)set)[(signal - 1) / 8] &= ~(1 << (signal - 1) % 8);
  return 0;
}

typedef void (*handler_t)(int);

// Both can tell any action, but set only the default (0) and ignoring (1).
handler_t signal(int number, handler_t handler) {
  if ((unsigned long)handler > 1) return (handler_t)(long)sim_fail(EINVAL);
  long old = host_signal_handler(sim_signal_to_host(number));
  long result = host_set_ignored(sim_signal_to_host(number), handler != NULL);
  return (handler_t)sim_result(result < 0 ? result : old);
}

int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
  long handler = action == NULL ? sim_result(host_signal_handler(sim_signal_to_host(number)))
                                : (long)signal(number, action->sa_handler);
  if (handler >= 0 && old != NULL) *old = (struct sigaction){.sa_handler = (handler_t)handler};
  return handler < 0 ? -1 : 0;
}

static unsigned long host_bits(const sigset_t *set) {
  unsigned long bits = 0;
  for (int signal = 1; signal <= BITS_IN_SET; signal++) {
    int is_member = ((const unsigned char *)set)[(signal - 1) / 8] >> (signal - 1) % 8 & 1;
    if (is_member && sim_signal_to_host(signal) > 0) bits |= 1UL << sim_signal_to_host(signal);
  }
  return bits;
}

int posix_spawn_file_actions_init(posix_spawn_file_actions_t *actions) {
  KEPT(actions) = host_actions_new();
  return 0;
}

int posix_spawn_file_actions_destroy(posix_spawn_file_actions_t *actions) {
  host_actions_free(KEPT(actions));
  return 0;
}

int posix_spawn_file_actions_adddup2(posix_spawn_file_actions_t *actions, int fd, int target) {
  return sim_errno(host_actions_dup2(KEPT(actions), fd, target));
}

int posix_spawn_file_actions_addclose(posix_spawn_file_actions_t *actions, int fd) {
  return sim_errno(host_actions_close(KEPT(actions), fd));
}

#if defined(__APPLE__) || defined(__FreeBSD__)
int posix_spawn_file_actions_addchdir_np(posix_spawn_file_actions_t *actions, const char *path) {
  return sim_errno(host_actions_chdir(KEPT(actions), path));
}
#elif defined(__NetBSD__)
int posix_spawn_file_actions_addchdir(posix_spawn_file_actions_t *actions, const char *path) {
  return sim_errno(host_actions_chdir(KEPT(actions), path));
}
#endif

#if defined(__FreeBSD__) || defined(__sun)
int posix_spawn_file_actions_addclosefrom_np(posix_spawn_file_actions_t *actions, int fd) {
  return sim_errno(host_actions_close_from(KEPT(actions), fd));
}
#endif

static struct host_spawn_options *options_of(const posix_spawnattr_t *attributes) { return KEPT(attributes); }

int posix_spawnattr_init(posix_spawnattr_t *attributes) {
  KEPT(attributes) = calloc(1, sizeof(struct host_spawn_options));
  return 0;
}

int posix_spawnattr_destroy(posix_spawnattr_t *attributes) {
  free(KEPT(attributes));
  return 0;
}

int posix_spawnattr_setflags(posix_spawnattr_t *attributes, short flags) {
  int known = POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_CLOEXEC_DEFAULT;
  if (flags & ~known) return EINVAL;
  options_of(attributes)->sets_group = flags & POSIX_SPAWN_SETPGROUP;
  options_of(attributes)->sets_defaults = flags & POSIX_SPAWN_SETSIGDEF;
  options_of(attributes)->sets_mask = flags & POSIX_SPAWN_SETSIGMASK;
  options_of(attributes)->closes_others = flags & POSIX_SPAWN_CLOEXEC_DEFAULT;
  return 0;
}

int posix_spawnattr_setsigdefault(posix_spawnattr_t *attributes, const sigset_t *set) {
  options_of(attributes)->defaults = host_bits(set);
  return 0;
}

int posix_spawnattr_setsigmask(posix_spawnattr_t *attributes, const sigset_t *set) {
  options_of(attributes)->mask = host_bits(set);
  return 0;
}

int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                const posix_spawnattr_t *attributes, char *const argv[], char *const envp[]) {
  long result = host_spawn(path, KEPT(actions), options_of(attributes), argv, envp);
  if (result > 0) *pid = result;
  return sim_errno(result);
}
