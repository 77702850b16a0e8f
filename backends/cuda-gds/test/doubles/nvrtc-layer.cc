// The real NVRTC compiles. This layer also leaves each image's source where the driver's double will look for it.
#include <dlfcn.h>
#include <nvrtc.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>
#include <vector>

#include "witness.h"

namespace {

void* Real(const char* name) {
  static void* library = dlopen(getenv("SYCLFS_REAL_NVRTC"), RTLD_NOW);
  return dlsym(library, name);
}

#define REAL(name) reinterpret_cast<decltype(&name)>(Real(#name))

using Files = std::map<std::string, std::string>;
std::mutex mutex;
std::map<nvrtcProgram, Files> programs;

Files& FilesOf(nvrtcProgram program) {
  std::lock_guard lock(mutex);
  return programs[program];
}

// `extern __shared__ T name[];` becomes another name of the GPU process's one array.
std::string WithDynamicShared(std::string source) {
  const std::string marker = "extern __shared__";
  for (size_t at = 0; (at = source.find(marker, at)) != std::string::npos; at++) {
    const size_t end = source.find(';', at);
    if (end != std::string::npos && source[end - 1] == ']') source.insert(end, " __asm__(\"dynamicShared\")");
    source.replace(at, marker.size(), "extern __thread");
  }
  return source;
}

void Leave(nvrtcProgram program, const char* image) {
  namespace fs = std::filesystem;
  const fs::path folder = FolderOfImage(image), draft = folder.string() + "." + std::to_string(gettid());
  if (fs::exists(folder)) return;
  for (const auto& [name, text] : FilesOf(program)) {
    fs::create_directories((draft / name).parent_path());
    std::ofstream(draft / name) << text;
  }
  if (rename(draft.c_str(), folder.c_str()) != 0) fs::remove_all(draft);
}

}  // namespace

nvrtcResult nvrtcCreateProgram(nvrtcProgram* program, const char* source, const char* name, int count,
                               const char* const* headers, const char* const* names) {
  const nvrtcResult result = REAL(nvrtcCreateProgram)(program, source, name, count, headers, names);
  if (result != NVRTC_SUCCESS) return result;
  Files& files = FilesOf(*program) = {{"source.cc", WithDynamicShared(source)}, {"flags", ""}};
  for (int i = 0; i < count; i++) files[std::string("include/") + names[i]] = headers[i];
  return result;
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram program, int count, const char* const* options) {
  Trace(__func__);
  if (const auto fault = Fault(__func__)) return nvrtcResult(*fault);
  for (int i = 0; i < count; i++) {
    if (!strncmp(options[i], "-D", 2) || !strncmp(options[i], "-I", 2)) {
      FilesOf(program)["flags"] += std::string("'") + options[i] + "'\n";
    }
  }
  return REAL(nvrtcCompileProgram)(program, count, options);
}

nvrtcResult nvrtcGetPTX(nvrtcProgram program, char* ptx) {
  const nvrtcResult result = REAL(nvrtcGetPTX)(program, ptx);
  if (result != NVRTC_SUCCESS) return result;
  FilesOf(program)["module.ptx"] = ptx;
  Leave(program, ptx);
  return result;
}

nvrtcResult nvrtcGetCUBIN(nvrtcProgram program, char* cubin) {
  const nvrtcResult result = REAL(nvrtcGetCUBIN)(program, cubin);
  if (result == NVRTC_SUCCESS) Leave(program, cubin);
  return result;
}

#define FORWARD(result, name, parameters, ...) \
  result name parameters { return REAL(name)(__VA_ARGS__); }

FORWARD(nvrtcResult, nvrtcVersion, (int* major, int* minor), major, minor)
FORWARD(const char*, nvrtcGetErrorString, (nvrtcResult result), result)
FORWARD(nvrtcResult, nvrtcGetNumSupportedArchs, (int* count), count)
FORWARD(nvrtcResult, nvrtcGetSupportedArchs, (int* list), list)
FORWARD(nvrtcResult, nvrtcDestroyProgram, (nvrtcProgram * program), program)
FORWARD(nvrtcResult, nvrtcAddNameExpression, (nvrtcProgram program, const char* name), program, name)
FORWARD(nvrtcResult, nvrtcGetLoweredName, (nvrtcProgram program, const char* name, const char** out), program, name,
        out)
FORWARD(nvrtcResult, nvrtcGetProgramLogSize, (nvrtcProgram program, size_t* size), program, size)
FORWARD(nvrtcResult, nvrtcGetProgramLog, (nvrtcProgram program, char* log), program, log)
FORWARD(nvrtcResult, nvrtcGetPTXSize, (nvrtcProgram program, size_t* size), program, size)
FORWARD(nvrtcResult, nvrtcGetCUBINSize, (nvrtcProgram program, size_t* size), program, size)
