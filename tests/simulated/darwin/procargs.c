// KERN_PROCARGS2.
// Settings: "environment hidden", "kernel strings unwiped" and, for that many calls, "arguments unreadable".

#include "darwin.h"

enum { ALIGNMENT = 8 };

// What the kernel leaves for the loader, before and after the C library has wiped the secrets among it.
static const char unwiped[] = "pfz=0x7ffffff84000\0stack_guard=0x9d00c1a7e2f3b405\0malloc_entropy=0x1f,0x2e\0"
                              "ptr_munge=0x3d\0main_stack=0x16f,0x7fc\0executable_file=0x1a,0x2b\0th_port=0x103";
static const char wiped[] = "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                            "ptr_munge=\0\0\0\0\0main_stack=\0\0\0\0\0\0\0\0executable_file=0x1a,0x2b\0th_port=";

static size_t append_aligned(char *strings, size_t at, const char *text, size_t length) {
  memcpy(strings + at, text, length);
  return roundup(at + length, ALIGNMENT);
}

// Where the kernel stops if it hides the environment. It skips every NUL after the path, an empty argv[0] included.
static size_t end_of_arguments(const char *strings, size_t length, int argc) {
  size_t at = strlen(strings);
  while (at < length && strings[at] == '\0') at++;
  for (int index = 0; index < argc && at < length; index++) at += strlen(strings + at) + 1;
  return at;
}

// Of the programs under System Integrity Protection, the tests meet the system's shell.
static int is_protected(const struct host_process *process) {
  return host_setting("environment hidden") || strcmp(process->name, "bash") == 0;
}

static int reply(const char *strings, size_t length, int argc, char *old, size_t *old_length) {
  size_t room = old == NULL ? length : *old_length - sizeof argc;
  if (old != NULL && (*old_length <= sizeof argc || room > ARG_MAX)) return sim_fail(EINVAL);
  *old_length = sizeof argc + MIN(room, length);
  if (old == NULL) return 0;
  memcpy(old, &argc, sizeof argc);
  // A buffer that is too small gets the end of the strings, and no error.
  memcpy(old + sizeof argc, strings + length - MIN(room, length), MIN(room, length));
  return 0;
}

int sim_process_arguments(int pid, void *old, size_t *old_length) {
  struct host_process process;
  if (sim_process(pid, &process) < 0 || process.stack == 0 || !host_owns(&process)) return sim_fail(EINVAL);
  if (host_count_down("arguments unreadable")) return sim_fail(EIO);

  long arguments_length = process.arguments_end - process.arguments;
  char path[MAXPATHLEN] = "", *arguments = malloc(arguments_length + 1), *environment;
  host_read_memory(pid, host_exec_path_address(pid), path, sizeof path - 1);
  long argc = host_argc(&process), path_length = strlen(path);
  long environment_length = host_process_file(pid, "environ", &environment);
  int is_whole = host_read_memory(pid, process.arguments, arguments, arguments_length) == arguments_length;
  int result = sim_fail(EINVAL);
  if (is_whole && argc >= 0 && path_length > 0 && arguments_length > 0 && environment_length >= 0) {
    char *strings = calloc(1, sizeof path + arguments_length + environment_length + sizeof unwiped + sizeof wiped);
    size_t length = append_aligned(strings, 0, path, path_length + 1);
    memcpy(strings + length, arguments, arguments_length);
    length = append_aligned(strings, length + arguments_length, environment, environment_length);
    length = host_setting("kernel strings unwiped") ? append_aligned(strings, length, unwiped, sizeof unwiped)
                                                    : append_aligned(strings, length, wiped, sizeof wiped);
    if (is_protected(&process) && pid != host_pid()) length = end_of_arguments(strings, length, argc);
    result = reply(strings, length, argc, old, old_length);
    free(strings);
  }
  free(arguments);
  free(environment);
  return result;
}
