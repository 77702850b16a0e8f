{
  "includes": ["../../addon.gypi"],
  "targets": [
    {
      "target_name": "syclfs_amd_ssg",
      "sources": ["addon/addon.cc", "addon/card.cc"],
      "libraries": ["-ldl"]
    }
  ]
}
