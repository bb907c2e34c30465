// libkvm's descriptors, symbols and memory. No device is ever opened: the running kernel's memory is an array here.
// A crash dump is a file of DUMP_MAGIC followed by its memory.

#include "libkvm.h"

#define DUMP_MAGIC "simulated dump\n"

static const unsigned long KERNEL_BASE = 0xffffffff80200000;

// The version lies across two pages.
static struct {
  int hz;
  char gap[SIM_PAGE - 12];
  char version[SIM_PAGE + 8];
} running = {.hz = 1000, .version = "Simulated BSD, generic kernel\n"};

_Static_assert(sizeof running == SIM_MEMORY_SIZE, "the kernel has two pages");

static const struct {
  const char *name;
  unsigned long offset;
} symbols[] = {{"hz", 0}, {"version", offsetof(__typeof__(running), version)}, {"end", SIM_MEMORY_SIZE}};

void sim_enter(kvm_t *kd) {
  if (!kd->is_open) __builtin_trap();
}

void *sim_store(kvm_t *kd, struct sim_bytes bytes) {
  memset(kd->storage.data, 0xa5, kd->storage.length);
  free(kd->storage.data);
  kd->storage = bytes;
  return bytes.data;
}

int sim_complain(kvm_t *kd, const char *message, int error) {
  snprintf(kd->message, sizeof kd->message, error == 0 ? "%s" : "%s: %s", message, strerror(error));
  return sim_fail(ENOTTY);
}

static int open_dump(kvm_t *kd, const char *path) {
  char magic[sizeof DUMP_MAGIC] = "";
  int fd = kd->descriptors[0] = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return sim_complain(kd, path, errno);
  read(fd, magic, strlen(DUMP_MAGIC));
  kd->is_dump = kd->has_memory = kd->has_symbols = 1;
  kd->memory_size = strcmp(magic, DUMP_MAGIC) == 0 ? read(fd, kd->memory, sizeof kd->memory) : -1;
#ifdef KVM_NO_FILES
  // These two find fault with a dump only when it is read.
  return 0;
#else
  return kd->memory_size < 0 ? sim_complain(kd, "invalid corefile", 0) : 0;
#endif
}

static int open_files(kvm_t *kd, const char *execfile, const char *corefile) {
#ifdef __OpenBSD__
  if (kd->flags & KVM_NO_FILES) return 0;
#endif
  kd->has_symbols = 1;
#ifdef __NetBSD__
  if (kd->flags & KVM_NO_FILES) return 0;
#endif
#ifndef __OpenBSD__
  if (kd->flags == O_WRONLY) return sim_complain(kd, "bad flags arg", 0);
#endif
  if (kd->flags & ~(O_WRONLY | O_RDWR)) return sim_complain(kd, "bad flags arg", 0);
  kd->has_memory = corefile == NULL || strcmp(corefile, "/dev/mem") == 0;
  if (kd->has_memory && (host_euid() != 0 || host_setting("another user"))) return sim_complain(kd, "/dev/mem", EACCES);
#ifdef KVM_NO_FILES
  int is_live = kd->has_memory;
#else
  int is_live = kd->has_memory || strcmp(corefile, "/dev/null") == 0;
#endif
  if (!is_live && open_dump(kd, corefile) < 0) return -1;
  const char *other = is_live || execfile == NULL ? "/dev/null" : execfile;
  kd->descriptors[1] = open(other, O_RDONLY | O_CLOEXEC);
  return kd->descriptors[1] < 0 ? sim_complain(kd, other, errno) : 0;
}

kvm_t *kvm_openfiles(const char *execfile, const char *corefile, const char *swapfile, int flags, char *errbuf) {
  kvm_t *kd = malloc(sizeof *kd);
  *kd = (kvm_t){.is_open = 1, .flags = flags, .descriptors = {-1, -1}, .message = "left by malloc"};
  host_set("open kvm descriptors", host_setting("open kvm descriptors") + 1);
  if (open_files(kd, execfile, corefile) == 0) return kd;
  sim_copy_string(errbuf, kd->message, _POSIX2_LINE_MAX);
  kvm_close(kd);
  return NULL;
}

int kvm_close(kvm_t *kd) {
  sim_enter(kd);
  host_set("open kvm descriptors", host_setting("open kvm descriptors") - 1);
  for (int index = 0; index < COUNT_OF(kd->descriptors); index++) close(kd->descriptors[index]);
  sim_store(kd, (struct sim_bytes){0});
  memset(kd, 0, sizeof *kd);
  free(kd);
  return 0;
}

char *kvm_geterr(kvm_t *kd) {
  sim_enter(kd);
  return kd->message;
}

int kvm_nlist(kvm_t *kd, struct nlist *entry) {
  sim_enter(kd);
  if (!kd->has_symbols) return sim_complain(kd, "bad namelist", 0);
  int missing = 0;
  for (const char *name; (name = (const char *)entry->n_name) != NULL && *name != '\0'; entry++) {
    int index = 0;
    while (index < COUNT_OF(symbols) && strcmp(symbols[index].name, name + (*name == '_')) != 0) index++;
    if (index < COUNT_OF(symbols)) {
      entry->n_type = N_TEXT;
      entry->n_value = KERNEL_BASE + symbols[index].offset;
    } else {
      missing++;
      sim_complain(kd, "kvm_nlist", ENOENT);
    }
  }
  return missing;
}

// How many of the bytes at an address exist.
static long reachable(kvm_t *kd, const char *call, unsigned long address, size_t size) {
  unsigned long offset = address - KERNEL_BASE, end = kd->is_dump ? kd->memory_size : SIM_MEMORY_SIZE;
  if (!kd->has_memory) return sim_complain(kd, "no kernel memory is open", 0);
  if (kd->memory_size < 0) return sim_complain(kd, "no valid dump header", 0);
  // A dump that was cut short just ends, with no message.
  if (offset < SIM_MEMORY_SIZE) return offset >= end ? 0 : size < end - offset ? size : end - offset;
  return kd->is_dump ? sim_complain(kd, "invalid address", 0) : sim_complain(kd, call, EFAULT);
}

ssize_t kvm_read(kvm_t *kd, unsigned long address, void *buffer, size_t size) {
  sim_enter(kd);
  if (kd->flags == O_WRONLY) return sim_complain(kd, "kvm_read", EBADF);
  long count = reachable(kd, "kvm_read", address, size);
  if (count > 0) memcpy(buffer, (kd->is_dump ? kd->memory : (char *)&running) + (address - KERNEL_BASE), count);
  return count;
}

ssize_t kvm_write(kvm_t *kd, unsigned long address, const void *buffer, size_t size) {
  sim_enter(kd);
  if (kd->is_dump) return sim_complain(kd, "kvm_write not implemented for dead kernels", 0);
  if (kd->flags == O_RDONLY) return sim_complain(kd, "kvm_write", EBADF);
  long count = reachable(kd, "kvm_write", address, size);
  if (count > 0) memcpy((char *)&running + (address - KERNEL_BASE), buffer, count);
  return count;
}
