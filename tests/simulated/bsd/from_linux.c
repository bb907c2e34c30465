#include "linux.h"

#include "from_linux.h"

long host_threads(int pid, struct host_thread **threads) {
  int *ids;
  long listed = host_thread_ids(pid, &ids), count = 0, tick = 1000000 / sysconf(_SC_CLK_TCK);
  *threads = calloc(listed > 0 ? listed : 1, sizeof **threads);
  for (long index = 0; index < listed; index++) {
    char name[64], *text, state;
    long user, system;
    snprintf(name, sizeof name, "task/%d/stat", ids[index]);
    if (host_process_file(pid, name, &text) > 0) {
      sscanf(strrchr(text, ')'), ") %c %*d %*d %*d %*d %*d %*u %*u %*u %*u %*u %ld %ld", &state, &user, &system);
      struct host_thread thread = {ids[index], state == 't' ? 'T' : state, user * tick, system * tick};
      if (state != 'Z' && state != 'X') (*threads)[count++] = thread;
    }
    free(text);
  }
  free(ids);
  return count;
}

long host_thread_owner(int id) {
  char *status;
  long result = host_process_file(id, "status", &status);
  if (result > 0) result = atoi(strstr(status, "\nTgid:") + strlen("\nTgid:"));
  free(status);
  return result;
}

long host_open_bytes_at(const void *bytes, unsigned long size, long offset) {
  long fd = host_open_bytes("", 0);
  if (fd >= 0 && pwrite(fd, bytes, size, offset) != (long)size) abort();
  return fd;
}
