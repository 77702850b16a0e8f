// The calls that the addon makes. A test compiles the OpenCL lists against Khronos's own header.
#pragma once

#include <cstddef>
#include <cstdint>

using cl_platform_id = struct _cl_platform_id*;
using cl_device_id = struct _cl_device_id*;
using cl_context = struct _cl_context*;
using cl_command_queue = struct _cl_command_queue*;
using cl_mem = struct _cl_mem*;
using cl_event = struct _cl_event*;
using cl_file_amd = struct _cl_file_amd*;

// clang-format off
#define SYCLFS_CL_FUNCTIONS(X) \
  X(clGetExtensionFunctionAddressForPlatform, void*(cl_platform_id, const char*)) \
  X(clRetainContext, int32_t(cl_context)) \
  X(clReleaseContext, int32_t(cl_context)) \
  X(clCreateCommandQueueWithProperties, cl_command_queue(cl_context, cl_device_id, const uint64_t*, int32_t*)) \
  X(clReleaseCommandQueue, int32_t(cl_command_queue)) \
  X(clFlush, int32_t(cl_command_queue)) \
  X(clCreateBuffer, cl_mem(cl_context, uint64_t, size_t, void*, int32_t*)) \
  X(clReleaseMemObject, int32_t(cl_mem)) \
  X(clEnqueueFillBuffer, int32_t(cl_command_queue, cl_mem, const void*, size_t, size_t, size_t, uint32_t, \
                                 const cl_event*, cl_event*)) \
  X(clEnqueueCopyBuffer, int32_t(cl_command_queue, cl_mem, cl_mem, size_t, size_t, size_t, uint32_t, const cl_event*, \
                                 cl_event*)) \
  X(clEnqueueReadBuffer, int32_t(cl_command_queue, cl_mem, uint32_t, size_t, size_t, void*, uint32_t, \
                                 const cl_event*, cl_event*)) \
  X(clEnqueueWriteBuffer, int32_t(cl_command_queue, cl_mem, uint32_t, size_t, size_t, const void*, uint32_t, \
                                  const cl_event*, cl_event*)) \
  X(clWaitForEvents, int32_t(uint32_t, const cl_event*)) \
  X(clGetEventInfo, int32_t(cl_event, uint32_t, size_t, void*, size_t*)) \
  X(clReleaseEvent, int32_t(cl_event))

#define SYCLFS_CL_CONSTANTS(X) \
  X(MEM_READ_WRITE, 1 << 0) \
  X(MEM_USE_HOST_PTR, 1 << 3) \
  X(EVENT_COMMAND_EXECUTION_STATUS, 0x11D3)

// cl_amd_liquid_flash as AMD's runtime declared it. On Linux the name is UTF-32, although the manual says UTF-8.
#define SYCLFS_SSG_FUNCTIONS(X) \
  X(clCreateSsgFileObjectAMD, cl_file_amd(cl_context, uint32_t, const wchar_t*, int32_t*)) \
  X(clGetSsgFileObjectInfoAMD, int32_t(cl_file_amd, uint32_t, size_t, void*, size_t*)) \
  X(clRetainSsgFileObjectAMD, int32_t(cl_file_amd)) \
  X(clReleaseSsgFileObjectAMD, int32_t(cl_file_amd)) \
  X(clEnqueueReadSsgFileAMD, int32_t(cl_command_queue, cl_mem, uint32_t, size_t, size_t, cl_file_amd, size_t, \
                                     uint32_t, const cl_event*, cl_event*)) \
  X(clEnqueueWriteSsgFileAMD, int32_t(cl_command_queue, cl_mem, uint32_t, size_t, size_t, cl_file_amd, size_t, \
                                      uint32_t, const cl_event*, cl_event*))
// clang-format on

namespace cl {
#define SYCLFS_DEFINE(name, value) inline constexpr int64_t name = value;
SYCLFS_CL_CONSTANTS(SYCLFS_DEFINE)
#undef SYCLFS_DEFINE

inline constexpr uint64_t MEM_USE_PERSISTENT_MEM_AMD = 1 << 6;
inline constexpr uint32_t FILE_READ_ONLY_AMD = 1, FILE_WRITE_ONLY_AMD = 2;
inline constexpr uint32_t FILE_BLOCK_SIZE_AMD = 0x4085, FILE_SIZE_AMD = 0x4086;
}  // namespace cl
