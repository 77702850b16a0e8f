{
  "includes": ["../../addon.gypi"],
  "variables": {
    # The static library's path. Where there is none, the compiler answers with the bare name.
    "liburing%": "<!(${CXX:-g++} -print-file-name=liburing.a)"
  },
  "targets": [
    {
      "target_name": "syclfs_native",
      "sources": [
        "addon/addon.cc",
        "addon/buffered_io.cc",
        "addon/cache_probe.cc",
        "addon/compute_bindings.cc",
        "addon/convert.cc",
        "addon/crc32c.cc",
        "addon/direct_io.cc",
        "addon/direct_plan.cc",
        "addon/engine.cc",
        "addon/engine_bindings.cc",
        "addon/file_facts.cc",
        "addon/memory_bindings.cc",
        "addon/ring.cc",
        "addon/small_call_bindings.cc",
        "addon/thread_pool.cc"
      ],
      # Node unloads an addon with the last worker that used it, while the addon's own threads may live on.
      "ldflags": ["-Wl,-z,nodelete", "-Wl,-Bsymbolic", "-Wl,--exclude-libs,ALL"],
      "conditions": [
        ["liburing.startswith('/')", { "defines": ["SYCLFS_LIBURING"], "libraries": ["<(liburing)"] }]
      ]
    }
  ]
}
