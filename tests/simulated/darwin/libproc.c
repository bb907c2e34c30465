// libproc and devname. Settings: "pid reused", which makes that many answers about a birth those of a younger process,
// "pid list denied", and "path error": the errno with which the paths of "odd pid" cannot be looked up.

#include "darwin.h"

#include "descriptors.h"
#include "files.h"

static int refuse(int error) {
  sim_fail(error);
  return 0;
}

static uint64_t ticks(long microseconds) { return microseconds * (TIMEBASE_FREQUENCY / 1000000); }

static int bsd_info(const struct host_process *process, struct proc_bsdinfo *info) {
  *info = (struct proc_bsdinfo){
      .pbi_pid = process->pid,
      .pbi_ppid = process->ppid,
      .pbi_start_tvsec = process->start_since_epoch / 1000000 + host_count_down("pid reused"),
      .pbi_start_tvusec = process->start_since_epoch % 1000000,
  };
  return sizeof *info;
}

static int task_info(const struct host_process *process, struct proc_taskinfo *info) {
  *info = (struct proc_taskinfo){
      .pti_virtual_size = process->vms,
      .pti_resident_size = process->rss,
      .pti_total_user = ticks(process->user_time),
      .pti_total_system = ticks(process->system_time),
      .pti_threadnum = process->threads,
      .pti_numrunning = process->state == 'R',
  };
  return sizeof *info;
}

static int directories(int pid, struct proc_vnodepathinfo *info) {
  if (pid == host_setting("odd pid")) return refuse(host_setting("path error"));
  memset(info, 0, sizeof *info);
  return sim_vnode(pid, "cwd", &info->pvi_cdir) < 0 ? 0 : sizeof *info;
}

// As many as fit, with no error if there are more.
static int descriptors(int pid, struct proc_fdinfo *list, int size) {
  enum { SPARE = 20 };
  int *fds;
  long count = host_descriptors(pid, &fds);
  if (count < 0) return refuse(sim_errno(count) == EACCES ? EPERM : ESRCH);
  count = list == NULL ? count + SPARE : MIN(count, size / (long)sizeof *list);
  for (long index = 0; list != NULL && index < count; index++) {
    list[index].proc_fd = fds[index];
    list[index].proc_fdtype = sim_descriptor_type(pid, fds[index]);
  }
  free(fds);
  return count * sizeof *list;
}

static int size_of_flavor(int flavor, const void *buffer) {
  switch (flavor) {
    case PROC_PIDLISTFDS: return buffer == NULL ? 0 : PROC_PIDLISTFD_SIZE;
    case PROC_PIDTBSDINFO: return PROC_PIDTBSDINFO_SIZE;
    case PROC_PIDTASKINFO: return PROC_PIDTASKINFO_SIZE;
    case PROC_PIDVNODEPATHINFO: return PROC_PIDVNODEPATHINFO_SIZE;
    case PROC_PIDREGIONPATHINFO2: return PROC_PIDREGIONPATHINFO_SIZE;
    default: return -1;
  }
}

int proc_pidinfo(int pid, int flavor, uint64_t argument, void *buffer, int size) {
  if (size_of_flavor(flavor, buffer) < 0) return refuse(EINVAL);
  if (size < size_of_flavor(flavor, buffer)) return refuse(ENOMEM);
  struct host_process process;
  if (sim_result(sim_process(pid, &process)) < 0) return 0;
  if (process.state == 'Z' && !(flavor == PROC_PIDTBSDINFO && argument != 0)) return refuse(ESRCH);
  if (!host_owns(&process)) return refuse(EPERM);
  if (flavor == PROC_PIDTBSDINFO) return bsd_info(&process, buffer);
  if (flavor == PROC_PIDTASKINFO) return task_info(&process, buffer);
  if (flavor == PROC_PIDREGIONPATHINFO2) {
    return sim_mapped_vnode(pid, argument, buffer) < 0 ? 0 : PROC_PIDREGIONPATHINFO_SIZE;
  }
  return flavor == PROC_PIDLISTFDS ? descriptors(pid, buffer, size) : directories(pid, buffer);
}

// Unlike its neighbours it fails with -1, answers for a zombie, and takes the buffer's size from the flavor.
int proc_pid_rusage(int pid, int flavor, rusage_info_t *buffer) {
  // What a process had when it exited.
  enum { LAST_FOOTPRINT = 1 << 20 };
  struct host_process process;
  if (sim_result(sim_process(pid, &process)) < 0) return -1;
  if (!host_owns(&process)) return sim_fail(EPERM);
  if (flavor != RUSAGE_INFO_V2) return sim_fail(EINVAL);
  long footprint = process.state == 'Z' ? LAST_FOOTPRINT : host_process_figure(pid, "status", "\nRssAnon:") * 1024;
  *(struct rusage_info_v2 *)buffer = (struct rusage_info_v2){
      .ri_user_time = ticks(process.user_time),
      .ri_system_time = ticks(process.system_time),
      .ri_resident_size = process.rss,
      .ri_phys_footprint = footprint,
      .ri_child_user_time = ticks(process.child_user_time),
      .ri_child_system_time = ticks(process.child_system_time),
      .ri_diskio_bytesread = host_process_figure(pid, "io", "\nread_bytes:"),
      .ri_diskio_byteswritten = host_process_figure(pid, "io", "\nwrite_bytes:"),
  };
  return 0;
}

// macOS tells anyone, but the stand-in can tell only what Linux tells it.
int proc_pidpath(int pid, void *buffer, uint32_t size) {
  if (size < PROC_PIDPATHINFO_SIZE) return refuse(ENOMEM);
  if (size > PROC_PIDPATHINFO_MAXSIZE) return refuse(EOVERFLOW);
  char path[HOST_PATH_SIZE];
  int is_deleted;
  long length = host_process_link(pid, "exe", path, &is_deleted);
  if (length < 0) return refuse(sim_errno(length) == EACCES ? EPERM : ESRCH);
  // The kernel looks the path up again, and passes on whatever error that gives.
  if (pid == host_setting("odd pid")) return refuse(host_setting("path error"));
  if (is_deleted && access(path, F_OK) != 0) return 0;
  sim_copy_string(buffer, path, size);
  return strlen(buffer);
}

// The count, which is 0 for a failure too. It gives as many as fit, with no error if there are more.
int proc_listchildpids(pid_t parent, void *buffer, int size) {
  enum { ROOM_FOR_ALL = 4096 };
  if (host_setting("pid list denied")) return refuse(EPERM);
  return buffer == NULL ? ROOM_FOR_ALL : host_children(parent, buffer, size / sizeof(pid_t));
}

char *devname_r(dev_t device, mode_t type, char *buffer, int size) {
  char path[HOST_PATH_SIZE];
  if (type != S_IFCHR || major(device) != TTY_MAJOR || host_tty_path(minor(device), path) < 0) return NULL;
  sim_copy_string(buffer, path + strlen("/dev/"), size);
  return buffer;
}
