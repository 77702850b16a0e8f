// Breaks the one rule that its argument names, so that a test can see the doubles object.
#include <cufile.h>
#include <fcntl.h>
#include <unistd.h>

#include <string>

int main(int, char** argv) {
  const std::string rule = argv[1];
  CUcontext context;
  CUdeviceptr memory = 0;
  cuInit(0);
  cuDevicePrimaryCtxRetain(&context, 0);
  if (rule != "context") cuCtxSetCurrent(context);
  if (cuMemAlloc(&memory, 1 << 20) != CUDA_SUCCESS) return 0;
  char* page = reinterpret_cast<char*>((memory + 4095) / 4096 * 4096);
  if (rule == "touch") *static_cast<volatile char*>(page) = 1;

  CUfileHandle_t handle;
  CUfileDescr_t description{CU_FILE_HANDLE_TYPE_OPAQUE_FD, {open("data", O_RDWR | O_CREAT | O_DIRECT, 0600)}, nullptr};
  CUstream stream;
  cuStreamCreate(&stream, CU_STREAM_NON_BLOCKING);
  cuFileDriverOpen();
  cuFileHandleRegister(&handle, &description);
  if (rule == "alignment") cuFileBufRegister(page + 1, 4096, 0);
  if (rule == "edge") cuFileWrite(handle, page, 100, 0, 0);
  size_t size = 4096;
  off_t zero = 0;
  ssize_t moved;
  cuFileWriteAsync(handle, page, &size, &zero, &zero, &moved, stream);
  if (rule != "release") cuStreamSynchronize(stream);
  cuFileHandleDeregister(handle);
  cuFileDriverClose();
  cuStreamDestroy(stream);
  if (rule != "leak") cuMemFree(memory);
  cuDevicePrimaryCtxRelease(0);
}
