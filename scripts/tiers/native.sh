# shellcheck shell=bash
apt_install "the tests that inject a fault at each system call of a read and a write" strace || true
apt_install "the tests on a full ext4 drive" e2fsprogs || true
