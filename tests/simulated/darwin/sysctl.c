// sysctl as xnu answers it. Settings: "table grows" (for that many reads), "kinfo_proc grew" (by that many bytes),
// "table denied" and "kernel_task".

#include "darwin.h"

#include <netinet/in.h>

// The spare entries that the kernel adds to the size that it reports.
enum { SPARE_ENTRIES = 5 };

long sim_process(int pid, struct host_process *process) {
  if (pid != 0 || !host_setting("kernel_task")) return host_process(pid, process);
  *process = (struct host_process){.state = 'R', .is_kernel = 1, .threads = 500, .tty = HOST_NO_TTY};
  process->start_since_epoch = host_boot_time();
  sim_copy_string(process->name, "kernel_task", sizeof process->name);
  return 0;
}

int sim_reply(void *old, size_t *old_length, const void *value, size_t length) {
  int fits = old == NULL || length <= *old_length;
  if (fits) *old_length = length;
  if (old != NULL) memcpy(old, value, *old_length);
  return fits ? 0 : sim_fail(ENOMEM);
}

static void fill(struct kinfo_proc *entry, const struct host_process *process) {
  entry->kp_proc.p_starttime.tv_sec = process->start_since_epoch / 1000000;
  entry->kp_proc.p_starttime.tv_usec = process->start_since_epoch % 1000000;
  entry->kp_proc.p_flag = P_LP64 | (process->is_kernel ? P_SYSTEM : P_EXEC);
  // Sleeping is a matter for threads, and never shows here.
  entry->kp_proc.p_stat = process->state == 'Z' ? SZOMB : process->state == 'T' ? SSTOP : SRUN;
  entry->kp_proc.p_pid = process->pid;
  entry->kp_proc.p_sigcatch = sim_signal_mask(process->caught);
  entry->kp_proc.p_sigignore = sim_signal_mask(process->ignored);
  entry->kp_proc.p_nice = process->nice;
  sim_copy_string(entry->kp_proc.p_comm, process->name, sizeof entry->kp_proc.p_comm);
  entry->kp_eproc.e_pcred.p_ruid = process->ruid;
  entry->kp_eproc.e_pcred.p_svuid = process->saved_uid;
  entry->kp_eproc.e_pcred.p_rgid = process->rgid;
  entry->kp_eproc.e_pcred.p_svgid = process->saved_gid;
  entry->kp_eproc.e_ucred.cr_uid = process->uid;
  entry->kp_eproc.e_ucred.cr_ngroups = 1;
  entry->kp_eproc.e_ucred.cr_groups[0] = process->gid;
  entry->kp_eproc.e_ppid = process->ppid;
  entry->kp_eproc.e_pgid = process->pgid;
  entry->kp_eproc.e_tpgid = process->terminal_pgid;
  entry->kp_eproc.e_tdev = process->tty == HOST_NO_TTY ? NODEV : makedev(TTY_MAJOR, process->tty);
}

// Newest first, as the kernel lists them.
static int reply_entries(const struct host_process *processes, long count, void *old, size_t *old_length) {
  size_t size = sizeof(struct kinfo_proc) + host_setting("kinfo_proc grew");
  if (old == NULL) return sim_reply(NULL, old_length, NULL, (count + SPARE_ENTRIES) * size);
  char *entries = calloc(count + 1, size);
  for (long index = 0; index < count; index++) fill((void *)(entries + index * size), &processes[count - 1 - index]);
  int result = sim_reply(old, old_length, entries, count * size);
  free(entries);
  return result;
}

static int reply_table(void *old, size_t *old_length) {
  if (host_setting("table denied")) return sim_fail(EPERM);
  if (old != NULL && host_count_down("table grows")) return sim_fail(ENOMEM);
  struct host_process *processes;
  long count = sim_result(host_processes(&processes));
  if (count < 0) return -1;
  processes = realloc(processes, (count + 1) * sizeof *processes);
  count += sim_process(0, &processes[count]) == 0;
  int result = reply_entries(processes, count, old, old_length);
  free(processes);
  return result;
}

int sysctl(int *name, u_int depth, void *old, size_t *old_length, void *new, size_t new_length) {
  if (new != NULL || new_length != 0) return sim_fail(EPERM);
  if (depth < 2 || name[0] != CTL_KERN) return sim_fail(ENOENT);
  if (depth == 2 && name[1] == KERN_ARGMAX) return sim_reply(old, old_length, &(int){ARG_MAX}, sizeof(int));
  if (depth == 3 && name[1] == KERN_PROCARGS2) return sim_process_arguments(name[2], old, old_length);
  if (depth == 3 && name[1] == KERN_PROC && name[2] == KERN_PROC_ALL) return reply_table(old, old_length);
  if (depth != 4 || name[1] != KERN_PROC || name[2] != KERN_PROC_PID) return sim_fail(ENOENT);

  // No such process is no error, only an empty answer.
  struct host_process process;
  long result = sim_process(name[3], &process);
  if (result < 0 && sim_errno(result) != ESRCH) return sim_result(result);
  return reply_entries(&process, result == 0, old, old_length);
}

int sysctlbyname(const char *name, void *old, size_t *old_length, void *new, size_t new_length) {
  if (new != NULL || new_length != 0) return sim_fail(EPERM);
  int64_t frequency = TIMEBASE_FREQUENCY;
  if (strcmp(name, "hw.tbfrequency") == 0) return sim_reply(old, old_length, &frequency, sizeof frequency);
  if (strcmp(name, "net.inet.tcp.pcblist_n") == 0) return sim_socket_list(IPPROTO_TCP, old, old_length);
  if (strcmp(name, "net.inet.udp.pcblist_n") == 0) return sim_socket_list(IPPROTO_UDP, old, old_length);
  return sim_fail(ENOENT);
}
