/* Names every public call once, so that a compiler has to translate them all. */
#include <syclfs.h>

#define EVERY_CALL(prefix)                                                           \
  file = prefix##open(fs, 0, "path", SYCLFS_READ_WRITE);                             \
  sum += prefix##open_listed(fs, 0, 1, SYCLFS_READ_ONLY);                            \
  sum += prefix##read(fs, file, out, 4, SYCLFS_BEGIN, 0);                            \
  sum += prefix##write(fs, file, own, 4, SYCLFS_END, 0);                             \
  sum += prefix##poll(fs, prefix##read_async(fs, file, own, 4, SYCLFS_CURRENT, 0));  \
  sum += prefix##wait(fs, prefix##write_async(fs, file, out, 4, SYCLFS_CURRENT, 0)); \
  sum += prefix##gather(fs, file, out, own, 4, 1);                                   \
  sum += prefix##read_pinned(fs, file, 0, 1, SYCLFS_BEGIN, 0);                       \
  sum += prefix##write_pinned(fs, file, 0, 1, SYCLFS_BEGIN, 0);                      \
  sum += prefix##read_pinned_async(fs, file, 0, 1, SYCLFS_BEGIN, 0);                 \
  sum += prefix##write_pinned_async(fs, file, 0, 1, SYCLFS_BEGIN, 0);                \
  sum += prefix##size(fs, file);                                                     \
  sum += prefix##sync(fs, file);                                                     \
  sum += prefix##close(fs, file);                                                    \
  sum += syclfs_image_height(prefix##load_image(fs, 0, "picture", out, 64));         \
  sum += syclfs_image_width(prefix##load_image_listed(fs, 0, 0, out, 64));           \
  sum += prefix##abort_host(fs);                                                     \
  sum += prefix##acquire(fs, 0);                                                     \
  sum += prefix##try_acquire(fs, 0);                                                 \
  sum += prefix##call(fs, 0, "name", values, 4, &value);                             \
  sum += prefix##call_serial(fs, 0, "name", 0, 0, 0);                                \
  sum += prefix##call_async(fs, 0, "name", values, 4);                               \
  sum += prefix##call_serial_async(fs, 0, "name", values, 4);                        \
  sum += prefix##try_get_result(fs, 0, &value);                                      \
  sum += prefix##get_result(fs, 0, &value);                                          \
  sum += prefix##release(fs, 0)

#if defined(__OPENCL_C_VERSION__)
kernel
#elif defined(__CUDACC__)
__global__
#endif
    void
    every_call(syclfs_t fs, SYCLFS_GLOBAL long *out) {
  long own[4] = {0, 1, 2, 3};
  long file, sum = syclfs_channel_count(fs) + syclfs_element_bytes(fs) + syclfs_max_single_io_count(fs);
  syclfs_value_t value, values[4] = {syclfs_long(-1), syclfs_ulong(1), syclfs_float(1.5f), syclfs_double(2.5)};
  EVERY_CALL(syclfs_);
  EVERY_CALL(syclfs_group_);
  sum += syclfs_as_long(value) + (long)syclfs_as_float(value) + (long)syclfs_as_double(value);
  sum += syclfs_buffer(fs, file) == syclfs_channel_buffer(fs, 0);
  out[0] = syclfs_is_cancelled(fs) ? syclfs_fail(fs, SYCLFS_ECANCELED) : sum;
}
