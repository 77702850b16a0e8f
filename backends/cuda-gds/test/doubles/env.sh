# shellcheck shell=bash
# Sourced by scripts/with-doubles: NVIDIA's real libcufile and NVRTC, over a double of the CUDA driver.

# shellcheck source=backends/cuda-gds/test/doubles/install.sh
source "$ROOT/backends/cuda-gds/test/doubles/install.sh" || return

export SYCLFS_CUDA_DOUBLES=$CUDA_DOUBLES
export SYCLFS_REAL_CUFILE=$SYCLFS_CACHE/cufile/lib/libcufile.so.0 SYCLFS_REAL_NVRTC=$SYCLFS_CACHE/nvrtc/lib/libnvrtc.so.13
export SYCLFS_DOUBLES_FAULTS=${SYCLFS_DOUBLES_FAULTS:-}
export CUDA_HOME=$SYCLFS_CACHE/nvrtc
export LD_LIBRARY_PATH=$CUDA_DOUBLES/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
SYCLFS_DOUBLES_PRELOAD+=" $CUDA_DOUBLES/missing-files.so"
