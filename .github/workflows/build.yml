name: Build

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    # Root in a bare Debian, where the set-up scripts install what the tests need.
    container:
      image: node:22-bookworm
      options: --init --shm-size=1g
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu, since the addon runs on no older C library than it was built with.
          - os: ubuntu-22.04
            command: dist/linux-unpacked/resources/bin/capstan
          - os: windows-2022
            command: dist/win-unpacked/resources/bin/capstan.cmd
          - os: macos-15
            command: dist/mac-arm64/Capstan.app/Contents/Resources/bin/capstan
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm run package -- --strict
      - name: Record and export with the packed app
        run: |
          ${{ matrix.command }} doctor --json > doctor.json
          node -e 'const { addon, ffmpeg } = require("./doctor.json"); assert(addon.loaded, addon.reason); assert(ffmpeg.version)'
          ${{ matrix.command }} record clip.avi --video test --audio test --duration 2
          ${{ matrix.command }} export clip.avi lossless.avi --video-codec ffv1
      - uses: actions/upload-artifact@v4
        with:
          name: capstan-${{ runner.os }}
          path: |
            dist/*.deb
            dist/*.AppImage
            dist/*.exe
            dist/*.dmg
          if-no-files-found: error
