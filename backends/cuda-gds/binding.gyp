{
  "includes": ["../../addon.gypi"],
  "targets": [{ "target_name": "cuda_gds", "sources": ["addon/bindings.cc"], "libraries": ["-ldl"] }]
}
