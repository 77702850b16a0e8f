# shellcheck shell=bash
if [[ ${SYCLFS_TEST_XFS:-} == 1 ]]; then apt_install "the tests on XFS" xfsprogs; fi
