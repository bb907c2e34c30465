#include "linux.h"

static struct setting {
  char name[64];
  long value;
} settings[64];

// The setting of that name, or the first free one.
static struct setting *find(const char *name) {
  for (int index = 0; index < COUNT_OF(settings); index++) {
    if (settings[index].name[0] == '\0' || strcmp(settings[index].name, name) == 0) return &settings[index];
  }
  abort();
}

long host_setting(const char *name) { return find(name)->value; }

int host_count_down(const char *name) {
  struct setting *setting = find(name);
  if (setting->value <= 0) return 0;
  setting->value--;
  return 1;
}

long host_set(const char *name, long value) {
  struct setting *setting = find(name);
  long previous = setting->value;
  snprintf(setting->name, sizeof setting->name, "%s", name);
  setting->value = value;
  return previous;
}
