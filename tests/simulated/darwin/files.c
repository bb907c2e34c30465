// Vnodes, as XNU's proc_info.c describes them. Settings: "revoked fd", whose volume was unmounted by force, and
// "watching fd", which was opened with O_EVTONLY.

#include "files.h"

#include "descriptors.h"

static void fill(struct vnode_info_path *vnode, const struct host_held *held) {
  *vnode = (struct vnode_info_path){
      .vip_vi.vi_stat =
          {.vst_dev = held->device, .vst_ino = held->inode, .vst_mode = held->mode, .vst_nlink = held->links},
  };
  if (strlen(held->path) < MAXPATHLEN) sim_copy_string(vnode->vip_path, held->path, sizeof vnode->vip_path);
}

int sim_vnode(int pid, const char *link, struct vnode_info_path *vnode) {
  struct host_held held;
  long result = host_held(pid, link, &held);
  if (result < 0) return sim_fail(sim_errno(result) == EACCES ? EPERM : ESRCH);
  fill(vnode, &held);
  return 0;
}

static long held_at(int pid, int fd, struct host_held *held) {
  char link[32];
  snprintf(link, sizeof link, "fd/%d", fd);
  return host_held(pid, link, held);
}

// A kqueue stands for all that Linux has besides, such as an epoll.
int sim_descriptor_type(int pid, int fd) {
  struct host_held held;
  if (host_socket_id(pid, fd) > 0) return PROX_FDTYPE_SOCKET;
  if (host_pipe_end(pid, fd) > 0) return PROX_FDTYPE_PIPE;
  return held_at(pid, fd, &held) == 0 && held.path[0] != '/' ? PROX_FDTYPE_KQUEUE : PROX_FDTYPE_VNODE;
}

int sim_open_vnode(int pid, int fd, struct vnode_fdinfowithpath *info, int size) {
  if (size < (int)sizeof *info) return sim_fail(ENOMEM);
  struct host_held held;
  long result = held_at(pid, fd, &held);
  if (result < 0 || held.path[0] != '/') return sim_fail(sim_errno(result) == EACCES ? EPERM : EBADF);
  if (fd > 0 && fd == host_setting("revoked fd")) return sim_fail(ENOENT);
  info->pfi = (struct proc_fileinfo){.fi_openflags = (held.may_read ? FREAD : 0) | (held.may_write ? FWRITE : 0)};
  if (fd > 0 && fd == host_setting("watching fd")) info->pfi.fi_openflags |= O_EVTONLY;
  fill(&info->pvip, &held);
  return 0;
}

// The region that has the address, or else the next. There being none is EINVAL.
int sim_mapped_vnode(int pid, uint64_t address, struct proc_regionwithpathinfo *info) {
  struct host_held held;
  unsigned long start, end;
  if (host_mapping(pid, address, &start, &end, &held) <= 0) return sim_fail(EINVAL);
  info->prp_prinfo = (struct proc_regioninfo){.pri_address = start, .pri_size = end - start};
  fill(&info->prp_vip, &held);
  return 0;
}
