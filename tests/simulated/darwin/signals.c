// kill, where XNU differs from Linux. Setting: "stops lost", which has that many stops land during an exec.

#include "darwin.h"

enum { MOST_MILLISECONDS = 5000 };

static int ends_by_default(int signal) {
  int harmless = sigmask(SIGURG) | sigmask(SIGSTOP) | sigmask(SIGTSTP) | sigmask(SIGCONT) | sigmask(SIGCHLD) |
                 sigmask(SIGTTIN) | sigmask(SIGTTOU) | sigmask(SIGIO) | sigmask(SIGWINCH) | sigmask(SIGINFO);
  return signal != 0 && (sigmask(signal) & harmless) == 0;
}

static int is_fatal(const struct host_process *process, int signal) {
  unsigned withstood = sim_signal_mask(process->caught | process->ignored | process->blocked);
  return ends_by_default(signal) && (sigmask(signal) & withstood) == 0;
}

// psignal_internal lets a stopped process die of a fatal signal, where Linux keeps that pending. Returning only once it
// is dead is the harder case: by then Linux has hung up on a stopped group that this orphans, as orphanpg would.
static void let_die(int pid) {
  struct host_process process;
  host_kill(pid, sim_signal_to_host(SIGCONT));
  for (int waited = 0; waited < MOST_MILLISECONDS; waited++) {
    if (host_process(pid, &process) < 0 || process.state == 'Z') return;
    host_poll(NULL, 0, 1);
  }
}

int kill(pid_t pid, int signal) {
  struct host_process process;
  int host_signal = sim_signal_to_host(signal);
  if (host_signal < 0) return sim_fail(EINVAL);
  // A stop suspends the task, and proc_exec_switch_task puts a new one in its place.
  if (signal == SIGSTOP && host_count_down("stops lost")) host_signal = 0;
  int is_stopped = host_process(pid, &process) == 0 && process.state == 'T';
  if (sim_result(host_kill(pid, host_signal)) < 0) return -1;
  if (is_stopped && signal != SIGKILL && is_fatal(&process, signal)) let_die(pid);
  return 0;
}
