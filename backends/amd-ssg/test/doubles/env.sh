# shellcheck shell=bash
# Builds the double of the SSG card when it is stale, and puts it over PoCL. Sourced after scripts/lib/setup.sh.

ssg_source=$ROOT/backends/amd-ssg/test/doubles
ssg_layer=$SYCLFS_CACHE/ssg-double/$(cat "$ssg_source"/*.{cc,h} | sha256sum | cut -c1-16).so

if [[ ! -f $ssg_layer || ! -f /etc/OpenCL/vendors/pocl.icd ]]; then
  apt_install "the double of the SSG card" pocl-opencl-icd ocl-icd-opencl-dev opencl-c-headers || return 1
  mkdir -p "${ssg_layer%/*}"
  quietly "${CXX:-g++}" -std=c++20 -shared -fPIC -Wall -Wextra -fvisibility=hidden -Wl,-z,nodelete \
    -o "$ssg_layer.$$" "$ssg_source"/*.cc || return 1
  mv "$ssg_layer.$$" "$ssg_layer"
fi

export OPENCL_LAYERS=$ssg_layer OCL_ICD_VENDORS=/etc/OpenCL/vendors/pocl.icd
unset ssg_source ssg_layer
