// Uses the extension rightly, but for the one mistake that its first argument names.
#define CL_TARGET_OPENCL_VERSION 300
#include <CL/cl.h>
#include <string.h>
#include <wchar.h>

#define IS(name) (strcmp(argv[1], name) == 0)
#define FIND(name) clGetExtensionFunctionAddressForPlatform(platform, name)

int main(int argc, char **argv) {
  cl_platform_id platform;
  cl_device_id device;
  if (argc != 2 || clGetPlatformIDs(1, &platform, NULL)) return 2;
  clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, NULL);
  cl_context context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL);
  cl_command_queue queue = clCreateCommandQueueWithProperties(context, device, NULL, NULL);
  void *(*create)(cl_context, cl_uint, const wchar_t *, cl_int *) = FIND("clCreateSsgFileObjectAMD");
  cl_int (*release)(void *) = FIND("clReleaseSsgFileObjectAMD");
  cl_int (*read)(cl_command_queue, cl_mem, cl_bool, size_t, size_t, void *, size_t, cl_uint, const cl_event *,
                 cl_event *) = FIND("clEnqueueReadSsgFileAMD");

  if (IS("host access")) return *(volatile char *)clSVMAlloc(context, CL_MEM_READ_WRITE, 1, 0);
  if (IS("both ways")) create(context, 4, L"data", NULL);
  void *file = create(context, IS("wrong access") ? 2 : 1, L"data", NULL);
  cl_mem buffer = clCreateBuffer(context, IS("plain buffer") ? 0 : 1 << 6, IS("heap") ? 128 << 20 : 8192, NULL, NULL);
  if (!IS("untouched")) clEnqueueFillBuffer(queue, buffer, "", 1, 0, 8192, 0, NULL, NULL);

  cl_event gate = clCreateUserEvent(context, NULL), done;
  size_t position = IS("misaligned") ? 1 : IS("beyond the file") ? 8192 : 0;
  if (read(queue, buffer, CL_FALSE, 0, 4096, file, position, IS("wait list") ? 0 : 1, &gate, &done) == CL_SUCCESS) {
    if (IS("early release")) release(file);
    if (IS("early use")) {
      cl_command_queue other = clCreateCommandQueueWithProperties(context, device, NULL, NULL);
      clEnqueueFillBuffer(other, buffer, "", 1, 0, 1, 0, NULL, NULL);
      clFinish(other);
    }
    clSetUserEventStatus(gate, CL_COMPLETE);
    if (!IS("no wait")) clWaitForEvents(1, &done);
    clReleaseEvent(done);
  }
  clFinish(queue);
  if (!IS("early release") && !IS("file leak")) release(file);
  if (IS("second release")) release(file);
  if (!IS("buffer leak")) clReleaseMemObject(buffer);
  return 0;
}
