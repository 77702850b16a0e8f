# shellcheck shell=bash
# nvcc needs no GPU to compile the device header.
if ((SYCLFS_TEST_ALL)) && ! command -v nvcc >/dev/null; then
  conda_env "compiling the device header with nvcc" nvcc 'cuda-nvcc-impl=13.0.*'
fi
