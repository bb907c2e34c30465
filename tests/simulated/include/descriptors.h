// Linux's descriptors and sockets. Both sides include this file.

#pragma once

struct host_socket {
  // Linux's inode number, or 0 for a socket that no descriptor refers to.
  long id;
  int is_tcp, is_ipv6;
  // The TCP state, as macOS and the BSDs number it.
  int state;
  unsigned short local_port, remote_port;
  // An IPv4 address is in the last four bytes.
  unsigned char local_address[16], remote_address[16];
};

// These give a count, and the caller frees the array.
long host_descriptors(int pid, int **fds);
long host_sockets(struct host_socket **sockets);
// 0 if the descriptor is not a socket.
long host_socket_id(int pid, int fd);
// Twice the pipe's inode number, plus one for its write end. 0 if the descriptor is not a pipe.
long host_pipe_end(int pid, int fd);

// A file that a process holds.
struct host_held {
  unsigned long device, inode;
  unsigned mode, links;
  int may_read, may_write;
  // Without Linux's marker for a deleted file. It starts with a slash only for what is in a file system.
  char path[HOST_PATH_SIZE];
};

// `link` is such as "cwd" or "fd/3".
long host_held(int pid, const char *link, struct host_held *held);
// The first file mapping that ends after `address`: 1, or 0 if there is none. Its mode is left 0.
long host_mapping(int pid, unsigned long address, unsigned long *start, unsigned long *end, struct host_held *held);
