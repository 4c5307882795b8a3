/* Loaded with LD_PRELOAD. Answers Video4Linux's calls as a webcam at /dev/video0 would: 160x120 at 25 frames a second,
   in YUYV or MJPEG. It is steered by files in the folder WEBCAM:
     video0     the memory that its buffers map, and its entry in /dev
     frame.jpg  its MJPEG picture
     stalled    while this exists, no frame comes
     unplugged  while this exists, there is no device
     asked      gains a byte each time that it is asked for a frame
   WEBCAM_FAILS=format:N or start:N fails that step with error number N. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { WIDTH = 160, HEIGHT = 120, RATE = 25, RAW_BYTES = 2 * WIDTH * HEIGHT, BUFFERS = 8, BUFFER_BYTES = 1 << 16 };
static const unsigned FORMATS[] = {V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_MJPEG};

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static unsigned format = V4L2_PIX_FMT_YUYV;
static _Atomic unsigned queued;
static long long due;

static const char *own_file(const char *name) {
  static __thread char path[4096];
  snprintf(path, sizeof path, "%s/%s", getenv("WEBCAM"), name);
  return path;
}

static int is(const char *state) { return access(own_file(state), F_OK) == 0; }

static int fail(int number) {
  errno = number;
  return -1;
}

static int outcome_of(const char *step) {
  const char *fails = getenv("WEBCAM_FAILS");
  return fails && strstr(fails, step) ? fail(atoi(strchr(fails, ':') + 1)) : 0;
}

static long long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static int is_camera(int fd) {
  char link[64], target[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  return readlink(link, target, sizeof target - 1) > 0 && strcmp(target, own_file("video0")) == 0;
}

static int open_any(const char *path, int flags, int mode) {
  if (strcmp(path, "/dev/video0") != 0) return openat(AT_FDCWD, path, flags, mode);
  return is("unplugged") ? fail(ENOENT) : openat(AT_FDCWD, own_file("video0"), flags);
}

#define OPENER(name)                           \
  int name(const char *path, int flags, ...) { \
    va_list rest;                              \
    va_start(rest, flags);                     \
    int mode = va_arg(rest, int);              \
    va_end(rest);                              \
    return open_any(path, flags, mode);        \
  }
OPENER(open)
OPENER(open64)
int __open_2(const char *path, int flags) { return open_any(path, flags, 0); }
int __open64_2(const char *path, int flags) { return open_any(path, flags, 0); }

DIR *opendir(const char *path) { return REAL(opendir)(strcmp(path, "/dev") == 0 ? own_file("") : path); }

static size_t draw(unsigned char *picture) {
  if (format == V4L2_PIX_FMT_YUYV) {
    for (int i = 0; i < RAW_BYTES; i++) picture[i] = i % 2 ? 128 : 60 + i / 2 % WIDTH + rand() % 16;
    return RAW_BYTES;
  }
  FILE *file = fopen(own_file("frame.jpg"), "r");
  size_t bytes = fread(picture, 1, BUFFER_BYTES, file);
  fclose(file);
  return bytes;
}

static int give_frame(int fd, struct v4l2_buffer *buffer) {
  FILE *tally = fopen(own_file("asked"), "a");
  fputc('.', tally);
  fclose(tally);
  if (is("unplugged")) return fail(ENODEV);
  while (is("stalled") || microseconds() < due || !queued) {
    if (fcntl(fd, F_GETFL) & O_NONBLOCK) return fail(EAGAIN);
    usleep(1000);
  }
  static unsigned char picture[BUFFER_BYTES];
  long long now = microseconds();
  buffer->index = __builtin_ctz(queued);
  queued &= ~(1u << buffer->index);
  buffer->bytesused = draw(picture);
  buffer->timestamp = (struct timeval){now / 1000000, now % 1000000};
  due = now + 1000000 / RATE;
  return pwrite(fd, picture, buffer->bytesused, buffer->index * BUFFER_BYTES) < 0 ? -1 : 0;
}

static int answer(int fd, unsigned request, void *argument) {
  const struct v4l2_fract interval = {1, RATE};
  struct v4l2_capability *capability = argument;
  struct v4l2_fmtdesc *listed = argument;
  struct v4l2_frmsizeenum *size = argument;
  struct v4l2_frmivalenum *rate = argument;
  struct v4l2_pix_format *chosen = &((struct v4l2_format *)argument)->fmt.pix;
  struct v4l2_captureparm *timing = &((struct v4l2_streamparm *)argument)->parm.capture;
  struct v4l2_buffer *buffer = argument;
  const unsigned abilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;

  switch (request) {
    case VIDIOC_QUERYCAP:
      *capability = (struct v4l2_capability){.card = "4K Webcam", .capabilities = abilities, .device_caps = abilities};
      return 0;
    case VIDIOC_G_INPUT:
      return *(int *)argument = 0;
    case VIDIOC_ENUM_FMT:
      if (listed->index > 1) return fail(EINVAL);
      listed->pixelformat = FORMATS[listed->index];
      return 0;
    case VIDIOC_ENUM_FRAMESIZES:
      size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
      size->discrete = (struct v4l2_frmsize_discrete){WIDTH, HEIGHT};
      return size->index > 0 ? fail(EINVAL) : 0;
    case VIDIOC_ENUM_FRAMEINTERVALS:
      rate->type = V4L2_FRMIVAL_TYPE_DISCRETE;
      rate->discrete = interval;
      return rate->index > 0 ? fail(EINVAL) : 0;
    case VIDIOC_S_FMT:
    case VIDIOC_G_FMT:
      /* Like a real driver, it answers any wish with the nearest that it has. */
      if (request == VIDIOC_S_FMT) format = FORMATS[chosen->pixelformat == FORMATS[1]];
      *chosen = (struct v4l2_pix_format){WIDTH, HEIGHT, format, V4L2_FIELD_NONE, 2 * WIDTH, RAW_BYTES};
      return request == VIDIOC_S_FMT ? outcome_of("format") : 0;
    case VIDIOC_S_PARM:
    case VIDIOC_G_PARM:
      *timing = (struct v4l2_captureparm){.capability = V4L2_CAP_TIMEPERFRAME, .timeperframe = interval};
      return 0;
    case VIDIOC_REQBUFS:
      ((struct v4l2_requestbuffers *)argument)->count = BUFFERS;
      queued = 0;
      return ftruncate(fd, BUFFERS * BUFFER_BYTES);
    case VIDIOC_QUERYBUF:
      buffer->length = BUFFER_BYTES;
      buffer->m.offset = buffer->index * BUFFER_BYTES;
      return 0;
    case VIDIOC_QBUF:
      queued |= 1u << buffer->index;
      return 0;
    case VIDIOC_DQBUF:
      return give_frame(fd, buffer);
    case VIDIOC_STREAMON:
      return outcome_of("start");
    case VIDIOC_ENUMINPUT:
    case VIDIOC_STREAMOFF:
      return 0;
    default:
      return fail(ENOTTY);
  }
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  return is_camera(fd) ? answer(fd, request, argument) : REAL(ioctl)(fd, request, argument);
}
