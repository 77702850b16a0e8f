// What the addon needs to know of the kernels: how to find one by name, and how to submit it.
#pragma once

#include <cstdint>
#include <string>
#include <sycl/sycl.hpp>
#include <vector>

struct Launch {
  size_t items, group_size;
  // An address, or the bits of a scalar.
  std::vector<uint64_t> arguments;

  template <typename Pointer>
  Pointer pointer(size_t index) const {
    return reinterpret_cast<Pointer>(arguments.at(index));
  }
};

struct Kernel {
  // A letter for each parameter: an accessor, memory or a scalar.
  std::string parameters;
  void (*run)(sycl::queue &, const Launch &);
};

const Kernel *FindKernel(const std::string &name);
