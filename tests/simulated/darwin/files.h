// The files that a process holds.

#pragma once

#include "darwin.h"

// From XNU's bsd/sys/proc_info_private.h, which the SDK lacks.
#define PROC_PIDREGIONPATHINFO2 22

// These give 0, or -1 with errno.
int sim_vnode(int pid, const char *link, struct vnode_info_path *vnode);
int sim_open_vnode(int pid, int fd, struct vnode_fdinfowithpath *info, int size);
int sim_mapped_vnode(int pid, uint64_t address, struct proc_regionwithpathinfo *info);
// A PROX_FDTYPE.
int sim_descriptor_type(int pid, int fd);
