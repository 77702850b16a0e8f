packages:
  - packages/*
  - backends/*
  - conformance
  - benchmarks
  - examples
  - docs
  - testing

# Every native dependency ships its binary in a registry package, so none needs an install script.
ignoredBuiltDependencies:
  - esbuild
  - sharp
