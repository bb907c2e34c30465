// What the BSDs' stand-ins need from Linux besides host.h. Both sides include this file.

#pragma once

struct host_thread {
  int id;
  // As in host_process.
  char state;
  // Microseconds.
  long user_time, system_time;
};

// The count. The caller frees the array.
long host_threads(int pid, struct host_thread **threads);
// The pid of the process that has this thread.
long host_thread_owner(int id);
// A descriptor of a file that holds these bytes at `offset`, and nothing after them.
long host_open_bytes_at(const void *bytes, unsigned long size, long offset);
