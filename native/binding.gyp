{
  "variables": {
    "strict%": 0
  },
  "targets": [
    {
      "target_name": "capstan",
      "sources": [
        "bindings/addon.cc",
        "bindings/convert.cc",
        "core/backends.cc",
        "core/clock.cc",
        "core/packet-queue.cc",
        "core/play-queue.cc",
        "core/scale-avx2.cc",
        "core/scale.cc",
        "core/stored-picture.cc",
        "core/worker.cc"
      ],
      "include_dirs": [
        "<!(node -p \"require('node-addon-api').include_dir\")"
      ],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_DISABLE_DEPRECATED"
      ],
      "cflags_cc!": [
        "-fno-exceptions"
      ],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES"
      },
      "conditions": [
        [
          "OS=='linux'",
          {
            "sources": [
              "pulse/connection.cc",
              "pulse/microphone.cc",
              "pulse/speaker.cc",
              "v4l2/camera.cc",
              "v4l2/formats.cc",
              "v4l2/node.cc",
              "v4l2/settings.cc",
              "v4l2/stream.cc"
            ],
            "libraries": [
              "-ldl",
              "-Wl,-z,nodelete"
            ]
          }
        ],
        [
          "OS=='win'",
          {
            "sources": [
              "directshow/capture-graph.cc",
              "directshow/directshow-camera.cc",
              "directshow/directshow-microphone.cc",
              "directshow/filter-settings.cc",
              "directshow/media-type.cc",
              "directshow/sink-filter.cc",
              "vfw/capture-window.cc",
              "vfw/vfw-camera.cc",
              "wasapi/endpoint.cc",
              "wasapi/wasapi-microphone.cc",
              "wasapi/wasapi-speaker.cc",
              "windows/com.cc",
              "windows/mci.cc",
              "windows/media-formats.cc",
              "windows/power.cc"
            ],
            "defines": [
              "NOMINMAX",
              "UNICODE",
              "_UNICODE",
              "NO_DSHOW_STRSAFE",
              "_HAS_EXCEPTIONS=1"
            ],
            "defines!": [
              "_HAS_EXCEPTIONS=0"
            ],
            "libraries": [
              "strmiids.lib",
              "ole32.lib",
              "oleaut32.lib",
              "uuid.lib",
              "vfw32.lib",
              "winmm.lib",
              "user32.lib"
            ],
            "msvs_settings": {
              "VCCLCompilerTool": {
                "ExceptionHandling": 1,
                "AdditionalOptions": [
                  "/utf-8"
                ]
              }
            }
          }
        ],
        [
          "OS=='win' and strict==1",
          {
            "msvs_settings": {
              "VCCLCompilerTool": {
                "WarnAsError": "true"
              }
            }
          }
        ]
      ]
    }
  ]
}
