// Preloaded. Supplies two files that libcufile needs, where a small virtual machine or a container lacks them.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

static FILE* open_or_supply(const char* symbol, const char* path, const char* mode) {
  static char disk[] = "E:ID_FS_USAGE=filesystem\nE:ID_FS_TYPE=ext4\n";
  FILE* file = ((FILE * (*)(const char*, const char*)) dlsym(RTLD_NEXT, symbol))(path, mode);
  if (file || errno != ENOENT) return file;
  if (strcmp(path, "/proc/modules") == 0) return open_or_supply(symbol, "/dev/null", mode);
  if (strncmp(path, "/run/udev/data/b", 16) == 0) return fmemopen(disk, strlen(disk), "r");
  return NULL;
}

FILE* fopen(const char* path, const char* mode) { return open_or_supply("fopen", path, mode); }
FILE* fopen64(const char* path, const char* mode) { return open_or_supply("fopen64", path, mode); }
