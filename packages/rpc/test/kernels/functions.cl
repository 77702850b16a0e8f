#include <syclfs.h>

kernel void scaled(syclfs_t rpc, global float *out) {
  size_t i = get_global_id(0);
  syclfs_value_t arguments[2] = {syclfs_ulong(i), syclfs_float(0.5f)}, result;
  long status = syclfs_call(rpc, i % syclfs_channel_count(rpc), "scale", arguments, 2, &result);
  if (status < 0) syclfs_fail(rpc, status);
  out[i] = syclfs_as_float(result);
}

kernel void once_for_each_group(syclfs_t rpc, global long *out) {
  syclfs_value_t id = syclfs_long(get_global_id(0)), result;
  syclfs_group_call(rpc, 0, "negate", &id, 1, &result);
  out[get_global_id(0)] = syclfs_as_long(result);
}

kernel void by_hand(syclfs_t rpc, global long *results) {
  syclfs_value_t value = syclfs_long(LONG_MAX), fraction = syclfs_double(1.5), result;
  global uchar *buffer = syclfs_channel_buffer(rpc, 1);
  *results++ = syclfs_release(rpc, 1);
  *results++ = syclfs_acquire(rpc, 1);
  *results++ = syclfs_try_acquire(rpc, 1);
  *results++ = syclfs_get_result(rpc, 1, &result);
  buffer[0] = 20;
  *results++ = syclfs_call_async(rpc, 1, "slow", 0, 0);
  *results++ = syclfs_try_get_result(rpc, 1, &result) == SYCLFS_PENDING;
  *results++ = syclfs_release(rpc, 1);
  *results++ = syclfs_call(rpc, 0, "finish", 0, 0, 0);
  *results++ = syclfs_get_result(rpc, 1, &result);
  *results++ = (long)(4 * syclfs_as_double(result)) + buffer[1];
  *results++ = syclfs_release(rpc, 1);
  *results++ = syclfs_release(rpc, 1);
  *results++ = syclfs_call_serial(rpc, 0, "negate", &value, 1, &result);
  *results++ = syclfs_as_long(result) == -LONG_MAX;
  *results++ = syclfs_call(rpc, 0, "negate", &fraction, 1, 0);
  *results++ = syclfs_call(rpc, 0, "negate", 0, 0, 0);
  *results++ = syclfs_call(rpc, 0, "missing", 0, 0, 0);
  *results++ = syclfs_call(rpc, 0, "untyped", 0, 0, 0);
  *results++ = syclfs_call(rpc, 0, "denied", 0, 0, 0);
  *results++ = syclfs_call(rpc, 0, "throws", 0, 0, 0);
  *results++ = syclfs_open(rpc, 0, "path", SYCLFS_READ_ONLY);
}

kernel void passes_on(syclfs_t rpc) { syclfs_fail(rpc, syclfs_call(rpc, 0, "throws", 0, 0, 0)); }

kernel void overlooks(syclfs_t rpc) { syclfs_call_async(rpc, 0, "throws", 0, 0); }
