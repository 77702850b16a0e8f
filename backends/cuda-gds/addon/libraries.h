// Opens NVIDIA's libraries at run time. They are never closed: their threads and exit handlers outlive any queue.
#pragma once

#include <dlfcn.h>

#include <mutex>
#include <string>
#include <vector>

#include "vendor-api.h"

namespace syclfs {

using namespace vendor;

// src/vendor-errors.ts words it for the user.
struct Failure {
  const char* source;  // "cuda", "cufile", "nvrtc", "errno" or "loader"
  std::string call;
  int status = 0;
  std::string detail = {};
};

class Library {
 public:
  explicit Library(const std::vector<std::string>& candidates) {
    std::string reason;
    for (const auto& candidate : candidates) {
      if ((handle_ = dlopen(candidate.c_str(), RTLD_NOW | RTLD_LOCAL))) return;
      // The first reason will do, unless a later file is there and does not load.
      std::string error = dlerror();
      if (reason.empty() || error.rfind(candidate + ": cannot open", 0) != 0) reason = error;
    }
    throw Failure{"loader", "dlopen", 0, reason};
  }

 protected:
  template <class Function>
  Function* Find(const char* symbol) {
    if (void* address = dlsym(handle_, symbol)) return reinterpret_cast<Function*>(address);
    throw Failure{"loader", "dlsym", 0, std::string("this version is too old to have ") + symbol};
  }

 private:
  void* handle_ = nullptr;
};

#define SYCLFS_MEMBER(name, suffix, result, parameters) \
  result(*name) parameters = Find<result parameters>(#name suffix);
#define SYCLFS_CUDA_MEMBER(name, suffix, parameters) SYCLFS_MEMBER(name, suffix, int, parameters)

struct CudaLibrary : Library {
  using Library::Library;
  SYCLFS_CUDA_FUNCTIONS(SYCLFS_CUDA_MEMBER)
};

struct NvrtcLibrary : Library {
  using Library::Library;
  SYCLFS_NVRTC_FUNCTIONS(SYCLFS_MEMBER)
};

struct CuFileLibrary : Library {
  using Library::Library;
  SYCLFS_CUFILE_FUNCTIONS(SYCLFS_MEMBER)
};

// Process-wide state is never destroyed, since detached threads may still use it during exit.
template <class T>
T& Immortal() {
  static T* instance = new T;
  return *instance;
}

}  // namespace syclfs
