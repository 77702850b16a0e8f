// Uses the parts of syclfs.hpp that the example leaves out.
#include "kernels.h"

#include <syclfs.hpp>

namespace {

using syclfs::file_name, syclfs::fs_mode, syclfs::fs_offset;

void Tour(sycl::queue &queue, const Launch &launch) {
  const auto files = syclfs::fs<int>(launch.pointer<syclfs_t>(0)).get_access();
  const auto wrong_type = syclfs::fs<double>(launch.pointer<syclfs_t>(0)).get_access();
  const auto pinned = syclfs::fs<int, true, true, true>(launch.pointer<syclfs_t>(1)).get_access();
  int *results = launch.pointer<int *>(2);
  const size_t excess = launch.arguments.at(3);
  sycl::buffer<int> values{sycl::range<1>(4)};
  sycl::buffer<sycl::uchar4, 2> picture{sycl::range<2>(3, 4)};

  queue
      .submit([&](sycl::handler &handler) {
        sycl::accessor array(values, handler, sycl::read_write);
        sycl::accessor image(picture, handler, sycl::read_write);
        handler.parallel_for(sycl::nd_range<1>(1, 1), [=](sycl::nd_item<1>) {
          int *out = results;
          for (int i = 0; i < 4; i++) array[i] = 10 + i;
          auto file = files.open<fs_mode::erase_read_write>(0, file_name::listed(0));
          *out++ = file->write(array, 1, 3 + excess);
          *out++ = file->read(array, 0, 2, fs_offset::end, -1);
          *out++ = array[0];
          *out++ = file->size();
          *out++ = file->get_max_single_io_count();
          file->sync();
          file->close();

          auto own = pinned.open<fs_mode::append_read>(0, file_name::listed(0));
          *out++ = own->read(2, 1, fs_offset::begin, 1);
          own->get_device_io_buffer()[2] *= 2;
          *out++ = own->write(2, 1);
          own->close();

          *out++ = files.open<fs_mode::read_only>(0, "/no/such/file").error();
          *out++ = wrong_type.open<fs_mode::read_only>(0, file_name::listed(0)).error();
          auto size = files.load_image(0, file_name::listed(1), image);
          *out++ = size->height;
          *out++ = (*size)[1];
          for (int y = 0; y < 2; y++) {
            for (int x = 0; x < 3; x++) *out++ = image[y][x].x();
          }
        });
      })
      .wait_and_throw();
}

}  // namespace

const Kernel *FindKernel(const std::string &) {
  static const Kernel tour{"aams", Tour};
  return &tour;
}
