// Loaded with LD_PRELOAD, this answers for /dev/video* with the cameras described in $CAPSTAN_RIG_CAMERAS.
// The machine's own cameras are hidden, so that no test turns one on.
#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>

#include <atomic>
#include <cstdarg>
#include <mutex>

#include "open-camera.h"

// The function of the same name that the program would have had.
#define NEXT(name)                                          \
  ([] {                                                     \
    static std::atomic<void*> found;                        \
    if (!found) found = dlsym(RTLD_NEXT, #name);            \
    return reinterpret_cast<decltype(&name)>(found.load()); \
  }())

namespace {

using rig::OpenCamera;

constexpr int kMostFiles = 4096;
constexpr char kNodePrefix[] = "/dev/video";
constexpr char kSysfsPrefix[] = "/sys/class/video4linux/video";

// Other files pass by on a look at this table alone, with no lock, as they must between fork and exec.
std::atomic<OpenCamera*> files[kMostFiles];
bool blocking[kMostFiles];
pid_t opener;
std::recursive_mutex& mutex = *new std::recursive_mutex;

OpenCamera* cameraOf(long file) { return file >= 0 && file < kMostFiles ? files[file].load() : nullptr; }
bool begins(const char* path, const char* prefix) {
  return path && strncmp(path, prefix, strlen(prefix)) == 0;
}
int fail(int code) { return errno = code, -1; }

std::string stemOf(const char* number) {
  const char* folder = getenv("CAPSTAN_RIG_CAMERAS");
  return std::string(folder ? folder : "/nonexistent") + "/video" + number;
}

int openCamera(const char* path, int flags) {
  static auto& sensors = *new std::map<std::string, std::shared_ptr<rig::Sensor>>;
  const std::string stem = stemOf(path + strlen(kNodePrefix));
  const rig::Settings settings(stem);
  if (!settings.plugging) return fail(ENOENT);
  if (settings.flag("denied")) return fail(EACCES);
  std::lock_guard lock(mutex);
  auto& sensor = sensors[stem];
  if (!sensor || sensor->settings.plugging != settings.plugging)
    sensor = std::make_shared<rig::Sensor>(settings);
  auto camera = std::make_unique<OpenCamera>(stem, sensor);
  const int file = camera->timer;
  if (file < 0 || file >= kMostFiles) return fail(EMFILE);
  opener = getpid();
  blocking[file] = !(flags & O_NONBLOCK);
  files[file] = camera.release();
  return file;
}

int openFile(int folder, const char* path, int flags, mode_t mode) {
  if (begins(path, kNodePrefix)) return openCamera(path, flags);
  if (begins(path, kSysfsPrefix))
    return NEXT(openat)(folder, stemOf(path + strlen(kSysfsPrefix)).c_str(), flags, mode);
  return NEXT(openat)(folder, path, flags, mode);
}

int control(int file, uint32_t request, void* argument) {
  for (;;) {
    std::unique_lock lock(mutex);
    OpenCamera* camera = cameraOf(file);
    if (!camera) return fail(EBADF);
    if (!camera->refresh()) return fail(ENODEV);
    const bool hangs = camera->hangs() && (request == VIDIOC_DQBUF || request == VIDIOC_STREAMOFF);
    const int code = hangs ? EAGAIN : camera->answer(request, argument);
    if (!hangs && !(code == EAGAIN && blocking[file])) return code ? fail(code) : 0;
    lock.unlock();
    pollfd timer{hangs ? -1 : file, POLLIN, 0};
    NEXT(poll)(&timer, 1, 100);
  }
}

template <class Status>
int describeNode(const char* path, Status* status) {
  const rig::Settings settings(stemOf(path + strlen(kNodePrefix)));
  if (!settings.plugging) return fail(ENOENT);
  *status = {};
  status->st_mode = S_IFCHR | 0660;
  // A number that no real node has, so that sysfs knows nothing of it.
  status->st_rdev = makedev(81, 1000 + atoi(path + strlen(kNodePrefix)));
  status->st_ino = static_cast<ino_t>(settings.plugging);
  status->st_ctim.tv_sec = settings.flag("denied");
  return 0;
}

}  // namespace

#define VARIADIC_AFTER(last, Type)   \
  ({                                 \
    va_list rest;                    \
    va_start(rest, last);            \
    Type value = va_arg(rest, Type); \
    va_end(rest);                    \
    value;                           \
  })

extern "C" {

int open(const char* path, int flags, ...) {
  return openFile(AT_FDCWD, path, flags, VARIADIC_AFTER(flags, mode_t));
}
int open64(const char* path, int flags, ...) {
  return openFile(AT_FDCWD, path, flags, VARIADIC_AFTER(flags, mode_t));
}
int openat(int folder, const char* path, int flags, ...) {
  return openFile(folder, path, flags, VARIADIC_AFTER(flags, mode_t));
}
int __open_2(const char* path, int flags) { return openFile(AT_FDCWD, path, flags, 0); }
int __open64_2(const char* path, int flags) { return openFile(AT_FDCWD, path, flags, 0); }

int stat(const char* path, struct stat* status) {
  return begins(path, kNodePrefix) ? describeNode(path, status) : NEXT(stat)(path, status);
}
int stat64(const char* path, struct stat64* status) {
  return begins(path, kNodePrefix) ? describeNode(path, status) : NEXT(stat64)(path, status);
}

int access(const char* path, int mode) {
  struct stat status;
  return begins(path, kNodePrefix) ? describeNode(path, &status) : NEXT(access)(path, mode);
}

int close(int file) {
  if (cameraOf(file) && getpid() == opener) {
    std::lock_guard lock(mutex);
    delete files[file].exchange(nullptr);
  }
  return NEXT(close)(file);
}

int ioctl(int file, unsigned long request, ...) {
  void* argument = VARIADIC_AFTER(request, void*);
  // Some callers widen the request with its sign.
  return cameraOf(file) ? control(file, static_cast<uint32_t>(request), argument)
                        : NEXT(ioctl)(file, request, argument);
}

void* mmap(void* address, size_t length, int protection, int flags, int file, off_t offset) {
  const OpenCamera* camera = cameraOf(file);
  return NEXT(mmap)(address, length, protection, flags, camera ? camera->memory : file, offset);
}

void* mmap64(void* address, size_t length, int protection, int flags, int file, off64_t offset) {
  return mmap(address, length, protection, flags, file, offset);
}

int poll(pollfd* watched, nfds_t count, int timeoutMs) {
  const int ready = NEXT(poll)(watched, count, timeoutMs);
  for (nfds_t index = 0; ready > 0 && index < count; ++index) {
    if (!watched[index].revents || !cameraOf(watched[index].fd)) continue;
    std::lock_guard lock(mutex);
    OpenCamera* camera = cameraOf(watched[index].fd);
    if (!camera || !camera->refresh()) {
      watched[index].revents = POLLERR | POLLHUP;
    } else if (camera->sourceChanged()) {
      watched[index].revents |= watched[index].events & POLLPRI;
    }
  }
  return ready;
}

int __poll_chk(pollfd* watched, nfds_t count, int timeoutMs, size_t) {
  return poll(watched, count, timeoutMs);
}

// libv4l2, which Wine uses, makes its system calls directly.
long syscall(long number, ...) {
  va_list rest;
  va_start(rest, number);
  long a[6];
  for (long& argument : a) argument = va_arg(rest, long);
  va_end(rest);
  const auto text = [](long argument) { return reinterpret_cast<const char*>(argument); };
  const int file = static_cast<int>(a[0]);
#ifdef SYS_open
  if (number == SYS_open && begins(text(a[0]), kNodePrefix))
    return openCamera(text(a[0]), static_cast<int>(a[1]));
#endif
  if (number == SYS_openat && begins(text(a[1]), kNodePrefix))
    return openCamera(text(a[1]), static_cast<int>(a[2]));
  if (number == SYS_ioctl && cameraOf(file))
    return control(file, static_cast<uint32_t>(a[1]), reinterpret_cast<void*>(a[2]));
  if (number == SYS_close && cameraOf(file)) return close(file);
  if (const OpenCamera* camera = number == SYS_mmap ? cameraOf(static_cast<int>(a[4])) : nullptr)
    a[4] = camera->memory;
  return NEXT(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}

}  // extern "C"
