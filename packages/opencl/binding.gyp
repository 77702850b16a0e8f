{
  "includes": ["../../addon.gypi"],
  "targets": [
    {
      "target_name": "syclfs_opencl",
      "sources": ["addon/addon.cc", "addon/runtime.cc", "addon/process-guards.cc"],
      # Its threads may outlive the worker that loaded it.
      "ldflags": ["-Wl,-z,nodelete"],
      "libraries": ["-ldl"]
    }
  ]
}
