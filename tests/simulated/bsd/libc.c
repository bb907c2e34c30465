// The part of the C library that only the BSDs' code uses, and the building of a sysctl's answer.

#include "bsd.h"

void *memset(void *memory, int byte, size_t size) {
  for (size_t index = 0; index < size; index++) ((char *)memory)[index] = byte;
  return memory;
}

// Not the usual English, so that nothing can come to rely on that.
char *strerror(int error) {
#define AS_CASE(name)                                                                                                  \
  case name:                                                                                                           \
    return "the text of " #name;
  switch (error) {
    EACH_ERRNO(AS_CASE)
  }
  return "Unknown error";
}

char *devname(dev_t device, mode_t type) {
  static char path[HOST_PATH_SIZE];
  if (type == S_IFCHR && host_tty_path(device - SIM_FIRST_TERMINAL, path) > 0) return path + strlen("/dev/");
#if defined(__NetBSD__)
  return NULL;
#elif defined(__OpenBSD__)
  return "??";
#else
  return "#C:0x0";
#endif
}

void sim_append_as(struct sim_bytes *bytes, const void *data, size_t own_size, size_t size) {
  bytes->data = realloc(bytes->data, bytes->length + size + 1);
  memset(bytes->data + bytes->length, 0x5a, size);
  memcpy(bytes->data + bytes->length, data, size < own_size ? size : own_size);
  bytes->length += size;
}

void sim_append(struct sim_bytes *bytes, const void *data, size_t size) { sim_append_as(bytes, data, size, size); }

int sim_answer(struct sim_bytes bytes, void *old, size_t *length, int too_small) {
  int fits = old == NULL || (size_t)bytes.length <= *length;
  if (fits) *length = bytes.length;
  if (old != NULL && *length > 0) memcpy(old, bytes.data, *length);
  free(bytes.data);
  return fits ? 0 : sim_fail(too_small);
}

int sim_answer_text(const char *text, void *old, size_t *length, int too_small) {
  struct sim_bytes bytes = {0};
  sim_append(&bytes, text, strlen(text) + 1);
  return sim_answer(bytes, old, length, too_small);
}

int sim_answer_boot_time(void *old, size_t *length) {
  struct timeval boot = {0};
  struct sim_bytes bytes = {0};
  SET_TIME(boot.tv_sec, boot.tv_usec, host_boot_time() + host_setting("clock step"));
  sim_append(&bytes, &boot, sizeof boot);
  return sim_answer(bytes, old, length, ENOMEM);
}
