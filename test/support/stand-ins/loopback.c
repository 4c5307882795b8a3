// Stands in for a v4l2loopback device at /dev/video10, by LD_PRELOAD. The format that is set goes to the file
// $LOOPBACK.format, and the frames that are written go to $LOOPBACK.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int device = -1;

static int open_path(const char *path, int flags, int mode) {
  if (strcmp(path, "/dev/video10") != 0) return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
  return device = syscall(SYS_openat, AT_FDCWD, getenv("LOOPBACK"), O_WRONLY | O_CREAT, 0600);
}

#define OPEN(name)                             \
  int name(const char *path, int flags, ...) { \
    va_list rest;                              \
    va_start(rest, flags);                     \
    int mode = va_arg(rest, int);              \
    va_end(rest);                              \
    return open_path(path, flags, mode);       \
  }
OPEN(open)
OPEN(open64)
OPEN(__open_2)
OPEN(__open64_2)

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  struct v4l2_format *format = va_arg(rest, void *);
  va_end(rest);
  unsigned kind = request;
  if (fd != device || (kind != VIDIOC_G_FMT && kind != VIDIOC_S_FMT)) return syscall(SYS_ioctl, fd, request, format);
  if (format->type != V4L2_BUF_TYPE_VIDEO_OUTPUT) return errno = EINVAL, -1;
  if (kind == VIDIOC_G_FMT) return 0;

  char name[4096];
  snprintf(name, sizeof name, "%s.format", getenv("LOOPBACK"));
  FILE *file = fopen(name, "w");
  struct v4l2_pix_format *pix = &format->fmt.pix;
  fprintf(file, "%ux%u %.4s %u", pix->width, pix->height, (char *)&pix->pixelformat, pix->sizeimage);
  return fclose(file);
}
