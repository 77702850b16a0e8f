# shellcheck shell=bash
if ((SYCLFS_TEST_ALL)); then conda_env "the installs on Node 24" node24 'nodejs=24'; fi
