// What every double shares. Three variables steer them:
//   SYCLFS_DOUBLES_VIOLATIONS  a file that gets a line for each thing that the vendor forbids
//   SYCLFS_DOUBLES_CALLS       a file that gets a line for each call
//   SYCLFS_DOUBLES_FAULTS      "name=number name=number": the named call fails so, for as long as the variable says it
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>

namespace {

bool AppendLine(const char* variable, std::string line) {
  const char* path = getenv(variable);
  if (!path) return false;
  line += '\n';
  const int file = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
  const bool isWritten = write(file, line.data(), line.size()) > 0;
  close(file);
  return isWritten;
}

[[maybe_unused]] void Violation(const std::string& call, const std::string& what) {
  if (AppendLine("SYCLFS_DOUBLES_VIOLATIONS", call + ": " + what)) return;
  dprintf(2, "%s: %s\n", call.c_str(), what.c_str());
  abort();
}

template <class... Numbers>
void Trace(std::string call, Numbers... numbers) {
  if (!getenv("SYCLFS_DOUBLES_CALLS")) return;
  ((call += " " + std::to_string(numbers)), ...);
  AppendLine("SYCLFS_DOUBLES_CALLS", call);
}

[[maybe_unused]] std::optional<long> Fault(const std::string& name) {
  const char* faults = getenv("SYCLFS_DOUBLES_FAULTS");
  if (!faults || !*faults) return std::nullopt;
  const std::string text = std::string(" ") + faults;
  const size_t at = text.find(" " + name + "=");
  if (at == std::string::npos) return std::nullopt;
  return atol(&text[at + name.size() + 2]);
}

[[maybe_unused]] std::string DoublesFolder() { return getenv("SYCLFS_CUDA_DOUBLES"); }

// Where the NVRTC layer leaves the source of an image for the driver. A CUBIN is an ELF file, and PTX is text.
[[maybe_unused]] std::string FolderOfImage(const void* image) {
  const char* bytes = static_cast<const char*>(image);
  size_t size = strlen(bytes);
  if (strncmp(bytes, "\177ELF", 4) == 0) memcpy(&size, bytes + 0x28, 8);  // up to the section headers
  return DoublesFolder() + "/kernels/" + std::to_string(std::hash<std::string_view>()({bytes, size}));
}

}  // namespace
