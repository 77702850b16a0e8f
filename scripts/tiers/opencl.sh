# shellcheck shell=bash
# PoCL runs OpenCL kernels on the CPU. Khronos's headers check our declarations, and build the SSG double.
apt_install "the OpenCL tests" pocl-opencl-icd ocl-icd-opencl-dev opencl-c-headers || true
if ((SYCLFS_TEST_ALL)); then
  conda_env "SYCL, and Intel's OpenCL runtime" dpcpp dpcpp_linux-64=2025.3.2 intel-opencl-rt=2025.3.2
fi
