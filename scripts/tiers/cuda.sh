# shellcheck shell=bash
# NVIDIA's libcufile and NVRTC, and the doubles that they run over.
if ((SYCLFS_TEST_ALL)); then
  # shellcheck source=backends/cuda-gds/test/doubles/install.sh
  source "$ROOT/backends/cuda-gds/test/doubles/install.sh"
fi
