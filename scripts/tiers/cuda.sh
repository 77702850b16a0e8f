# shellcheck shell=bash
# NVIDIA's libcufile, NVRTC and nvcc, and the doubles that they run over.
if ((SYCLFS_TEST_ALL)); then
  # nvcc needs no GPU to compile the device header.
  if ! command -v nvcc >/dev/null && conda_env "the nvcc build of syclfs.h" nvcc 'cuda-nvcc-impl=13.0.*'; then
    PATH=$PATH:$SYCLFS_CACHE/nvcc/bin
  fi
  # shellcheck source=backends/cuda-gds/test/doubles/install.sh
  source "$ROOT/backends/cuda-gds/test/doubles/install.sh"
fi
