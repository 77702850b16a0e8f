# shellcheck shell=bash
if ((SYCLFS_TEST_ALL)); then apt_install "the C++ format check" clang-format; fi
