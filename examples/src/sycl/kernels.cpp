#include "kernels.h"

#include <syclfs.hpp>

namespace {

// Each work-group reads a file of floats, squares them with all its items, and writes the file back.
void SquareFiles(sycl::queue &queue, const Launch &launch) {
  syclfs::fs<float> fs(launch.pointer<syclfs_t>(0));
  const char *names = launch.pointer<const char *>(1);
  const size_t name_stride = launch.arguments.at(2);
  float *buffers = launch.pointer<float *>(3);
  const size_t capacity = launch.arguments.at(4);

  queue
      .submit([&](sycl::handler &handler) {
        syclfs::fs_accessor_work_group<float> files = fs.get_access_work_group(handler);
        handler.parallel_for(sycl::nd_range<1>(launch.items, launch.group_size), [=](sycl::nd_item<1> item) {
          const size_t group = item.get_group_linear_id();
          float *values = buffers + group * capacity;
          const char *name = names + group * name_stride;

          auto input = files.open<syclfs::fs_mode::read_only>(item, group, name);
          if (!input) return files.fail(input.error());
          const size_t count = input->read(values, capacity);
          input->close();

          for (size_t i = item.get_local_linear_id(); i < count; i += item.get_local_range(0)) values[i] *= values[i];

          auto output = files.open<syclfs::fs_mode::write_only>(item, group, name);
          if (!output) return files.fail(output.error());
          output->write(values, count);
          output->close();
        });
      })
      .wait_and_throw();
}

}  // namespace

const Kernel *FindKernel(const std::string &name) {
  static const Kernel square_files{"amsms", SquareFiles};
  return name == "square_files" ? &square_files : nullptr;
}
