/* Preloaded, it makes the folder SITE_FOLDER behave like a cluster's, and logs what is done there.
 *   SITE_LOCKS  the errno with which every flock fails
 *   SITE_KIND   the kind that statfs gives
 *   SITE_LOG    a file that gets a line "rank action path" for each open, write and layout */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_inside(const char* path) {
  return strncmp(path, getenv("SITE_FOLDER"), strlen(getenv("SITE_FOLDER"))) == 0;
}

/* Returns whether the file is in the folder. */
static int note(const char* action, int file) {
  char link[64];
  char path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  if (readlink(link, path, sizeof path - 1) < 0 || !is_inside(path)) return 0;
  FILE* log = getenv("SITE_LOG") ? fopen(getenv("SITE_LOG"), "a") : NULL;
  const char* rank = getenv("OMPI_COMM_WORLD_RANK");
  if (log) fprintf(log, "%s %s %s\n", rank ? rank : "0", action, path);
  if (log) fclose(log);
  return 1;
}

int flock(int file, int operation) {
  if (!getenv("SITE_LOCKS") || !note("lock", file)) return REAL(flock)(file, operation);
  errno = atoi(getenv("SITE_LOCKS"));
  return -1;
}

int statfs(const char* path, struct statfs* found) {
  const int status = REAL(statfs)(path, found);
  if (getenv("SITE_KIND") && is_inside(path)) found->f_type = strtol(getenv("SITE_KIND"), NULL, 0);
  return status;
}

ssize_t pwrite(int file, const void* bytes, size_t count, off_t offset) {
  note("write", file);
  return REAL(pwrite)(file, bytes, count, offset);
}
ssize_t pwrite64(int file, const void* bytes, size_t count, off64_t offset)
    __attribute__((alias("pwrite")));

int open(const char* path, int flags, ...) {
  va_list more;
  va_start(more, flags);
  const int file = REAL(open)(path, flags, va_arg(more, int));
  va_end(more);
  if (file >= 0) note((flags & O_NOCTTY) && (flags & FASYNC) ? "open-delayed" : "open", file);
  return file;
}
int open64(const char* path, int flags, ...) __attribute__((alias("open")));

int ioctl(int file, unsigned long request, ...) {
  va_list more;
  va_start(more, request);
  void* argument = va_arg(more, void*);
  va_end(more);
  if (request != 0x4008669A) return REAL(ioctl)(file, request, argument);
  char action[64]; /* LL_IOC_LOV_SETSTRIPE: the magic number is at byte 0, and the count at 28. */
  snprintf(action, sizeof action, "layout-%08x-%d", *(uint32_t*)argument,
           ((uint16_t*)argument)[14]);
  note(action, file);
  return 0;
}
