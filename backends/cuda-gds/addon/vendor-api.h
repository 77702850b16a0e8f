// What we call of NVIDIA's libraries, declared here so that the addon builds without the toolkit.
// test/vendor-headers.cc holds each list and structure against NVIDIA's own headers.
#pragma once

#include <sys/types.h>

#include <cstddef>
#include <ctime>

namespace syclfs::vendor {

using DevicePointer = unsigned long long;

struct FileStatus {
  int err;
  int cu_err;
};

struct FileDescription {
  int type;
  union {
    int fd;
    void* handle;
  } handle;
  const void* fs_ops;
};

struct DriverProperties {
  struct {
    unsigned major_version, minor_version;
    size_t poll_thresh_size, max_direct_io_size;
    unsigned dstatusflags, dcontrolflags;
  } nvfs;
  unsigned fflags, max_device_cache_size, per_buffer_cache_size, max_device_pinned_mem_size;
  unsigned max_batch_io_size, max_batch_io_timeout_msecs;
};

struct BatchEntry {
  int mode;
  void* devPtr_base;
  off_t file_offset, devPtr_offset;
  size_t size;
  void* fh;
  int opcode;
  void* cookie;
};

struct BatchEvent {
  void* cookie;
  int status;
  ssize_t ret;  // The header says size_t, but a failure is negative.
};

#define SYCLFS_VENDOR_CONSTANTS(X)                                 \
  X(CUDA_ERROR_NOT_READY, 600)                                     \
  X(CU_STREAM_NON_BLOCKING, 1)                                     \
  X(CU_MEMHOSTREGISTER_PORTABLE, 1)                                \
  X(CU_MEMHOSTREGISTER_DEVICEMAP, 2)                               \
  X(CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK, 0)                    \
  X(CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES, 1)                        \
  X(CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK, 1)                  \
  X(CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK, 8)            \
  X(CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, 16)                  \
  X(CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT, 17)                   \
  X(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, 75)              \
  X(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, 76)              \
  X(CU_DEVICE_ATTRIBUTE_HOST_REGISTER_SUPPORTED, 99)               \
  X(CU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_SUPPORTED, 116)            \
  X(CU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_FLUSH_WRITES_OPTIONS, 117) \
  X(CU_DEVICE_ATTRIBUTE_GPU_DIRECT_RDMA_WRITES_ORDERING, 118)      \
  X(CU_FLUSH_GPU_DIRECT_RDMA_WRITES_OPTION_HOST, 1)                \
  X(CU_GPU_DIRECT_RDMA_WRITES_ORDERING_OWNER, 100)                 \
  X(CU_FLUSH_GPU_DIRECT_RDMA_WRITES_TARGET_CURRENT_CTX, 0)         \
  X(CU_FLUSH_GPU_DIRECT_RDMA_WRITES_TO_OWNER, 100)                 \
  X(CU_FILE_CUDA_DRIVER_ERROR, 5011)                               \
  X(CU_FILE_INVALID_FILE_TYPE, 5018)                               \
  X(CU_FILE_DRIVER_CLOSING, 5006)                                  \
  X(CU_FILE_DIO_NOT_SET, 5020)                                     \
  X(CU_FILE_HANDLE_NOT_REGISTERED, 5027)                           \
  X(CU_FILE_GETNEWFD_FAILED, 5031)                                 \
  X(CU_FILE_HANDLE_TYPE_OPAQUE_FD, 1)                              \
  X(CU_FILE_NVME_P2P_SUPPORTED, 11)                                \
  X(CUFILE_BATCH, 1)                                               \
  X(CUFILE_READ, 0)                                                \
  X(CUFILE_WRITE, 1)                                               \
  X(CUFILE_WAITING, 1)                                             \
  X(CUFILE_PENDING, 2)                                             \
  X(CUFILE_COMPLETE, 16)                                           \
  X(CU_FILE_STREAM_FIXED_BUF_OFFSET, 1)                            \
  X(CU_FILE_STREAM_FIXED_FILE_OFFSET, 2)                           \
  X(CU_FILE_STREAM_FIXED_FILE_SIZE, 4)                             \
  X(CU_FILE_STREAM_PAGE_ALIGNED_INPUTS, 8)

// The prefix keeps these apart from the vendor's macros of the same names.
#define SYCLFS_DECLARE_CONSTANT(name, value) inline constexpr int k##name = value;
SYCLFS_VENDOR_CONSTANTS(SYCLFS_DECLARE_CONSTANT)

// X(name in the header, suffix of the exported symbol, parameters). Each returns a CUresult.
#define SYCLFS_CUDA_FUNCTIONS(X)                                                                          \
  X(cuInit, "", (unsigned))                                                                               \
  X(cuDriverGetVersion, "", (int*))                                                                       \
  X(cuGetErrorName, "", (int, const char**))                                                              \
  X(cuDeviceGetCount, "", (int*))                                                                         \
  X(cuDeviceGet, "", (int*, int))                                                                         \
  X(cuDeviceGetName, "", (char*, int, int))                                                               \
  X(cuDeviceGetPCIBusId, "", (char*, int, int))                                                           \
  X(cuDeviceGetAttribute, "", (int*, int, int))                                                           \
  X(cuDevicePrimaryCtxRetain, "", (void**, int))                                                          \
  X(cuDevicePrimaryCtxRelease, "_v2", (int))                                                              \
  X(cuCtxSetCurrent, "", (void*))                                                                         \
  X(cuStreamCreate, "", (void**, unsigned))                                                               \
  X(cuStreamQuery, "", (void*))                                                                           \
  X(cuStreamSynchronize, "", (void*))                                                                     \
  X(cuStreamDestroy, "_v2", (void*))                                                                      \
  X(cuMemAlloc, "_v2", (DevicePointer*, size_t))                                                          \
  X(cuMemFree, "_v2", (DevicePointer))                                                                    \
  X(cuMemHostRegister, "_v2", (void*, size_t, unsigned))                                                  \
  X(cuMemHostUnregister, "", (void*))                                                                     \
  X(cuMemHostGetDevicePointer, "_v2", (DevicePointer*, void*, unsigned))                                  \
  X(cuMemcpyHtoDAsync, "_v2", (DevicePointer, const void*, size_t, void*))                                \
  X(cuMemcpyDtoHAsync, "_v2", (void*, DevicePointer, size_t, void*))                                      \
  X(cuMemcpyDtoDAsync, "_v2", (DevicePointer, DevicePointer, size_t, void*))                              \
  X(cuMemsetD8Async, "", (DevicePointer, unsigned char, size_t, void*))                                   \
  X(cuMemsetD32Async, "", (DevicePointer, unsigned, size_t, void*))                                       \
  X(cuModuleLoadData, "", (void**, const void*))                                                          \
  X(cuModuleUnload, "", (void*))                                                                          \
  X(cuModuleGetFunction, "", (void**, void*, const char*))                                                \
  X(cuFuncGetAttribute, "", (int*, int, void*))                                                           \
  X(cuLaunchKernel, "",                                                                                   \
    (void*, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, void*, void**, void**)) \
  X(cuFlushGPUDirectRDMAWrites, "", (int, int))

// X(name, suffix, result, parameters)
#define SYCLFS_NVRTC_FUNCTIONS(X)                                                                                 \
  X(nvrtcVersion, "", int, (int*, int*))                                                                          \
  X(nvrtcGetErrorString, "", const char*, (int))                                                                  \
  X(nvrtcGetNumSupportedArchs, "", int, (int*))                                                                   \
  X(nvrtcGetSupportedArchs, "", int, (int*))                                                                      \
  X(nvrtcCreateProgram, "", int, (void**, const char*, const char*, int, const char* const*, const char* const*)) \
  X(nvrtcDestroyProgram, "", int, (void**))                                                                       \
  X(nvrtcAddNameExpression, "", int, (void*, const char*))                                                        \
  X(nvrtcCompileProgram, "", int, (void*, int, const char* const*))                                               \
  X(nvrtcGetLoweredName, "", int, (void*, const char*, const char**))                                             \
  X(nvrtcGetProgramLogSize, "", int, (void*, size_t*))                                                            \
  X(nvrtcGetProgramLog, "", int, (void*, char*))                                                                  \
  X(nvrtcGetPTXSize, "", int, (void*, size_t*))                                                                   \
  X(nvrtcGetPTX, "", int, (void*, char*))                                                                         \
  X(nvrtcGetCUBINSize, "", int, (void*, size_t*))                                                                 \
  X(nvrtcGetCUBIN, "", int, (void*, char*))

#define SYCLFS_CUFILE_FUNCTIONS(X)                                                                \
  X(cuFileGetVersion, "", FileStatus, (int*))                                                     \
  X(cuFileDriverOpen, "", FileStatus, ())                                                         \
  X(cuFileDriverClose, "_v2", FileStatus, ())                                                     \
  X(cuFileDriverGetProperties, "", FileStatus, (DriverProperties*))                               \
  X(cuFileHandleRegister, "", FileStatus, (void**, FileDescription*))                             \
  X(cuFileHandleDeregister, "", void, (void*))                                                    \
  X(cuFileBufRegister, "", FileStatus, (const void*, size_t, int))                                \
  X(cuFileBufDeregister, "", FileStatus, (const void*))                                           \
  X(cuFileRead, "", ssize_t, (void*, void*, size_t, off_t, off_t))                                \
  X(cuFileWrite, "", ssize_t, (void*, const void*, size_t, off_t, off_t))                         \
  X(cuFileBatchIOSetUp, "", FileStatus, (void**, unsigned))                                       \
  X(cuFileBatchIOSubmit, "", FileStatus, (void*, unsigned, BatchEntry*, unsigned))                \
  X(cuFileBatchIOGetStatus, "", FileStatus, (void*, unsigned, unsigned*, BatchEvent*, timespec*)) \
  X(cuFileBatchIOCancel, "", FileStatus, (void*))                                                 \
  X(cuFileBatchIODestroy, "", void, (void*))                                                      \
  X(cuFileStreamRegister, "", FileStatus, (void*, unsigned))                                      \
  X(cuFileStreamDeregister, "", FileStatus, (void*))                                              \
  X(cuFileReadAsync, "", FileStatus, (void*, void*, size_t*, off_t*, off_t*, ssize_t*, void*))    \
  X(cuFileWriteAsync, "", FileStatus, (void*, void*, size_t*, off_t*, off_t*, ssize_t*, void*))

}  // namespace syclfs::vendor
