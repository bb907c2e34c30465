// Calls on the names and modes of files.

#include "sim.h"

int lstat(const char *path, struct stat *status) {
  struct host_file file;
  if (sim_result(host_stat(path, 0, &file)) < 0) return -1;
  *status = (struct stat){.st_ino = file.inode, .st_mode = file.mode, .st_uid = file.uid, .st_gid = file.gid};
  status->st_dev = file.device;
  return 0;
}

int chmod(const char *path, mode_t mode) { return sim_result(host_chmod(path, mode)); }
mode_t umask(mode_t mask) { return host_umask(mask); }
int mkdir(const char *path, mode_t mode) { return sim_result(host_mkdir(path, mode)); }
int rename(const char *from, const char *to) { return sim_result(host_rename(from, to)); }
int unlink(const char *path) { return sim_result(host_unlink(path)); }
