#!/bin/sh
# The `capstan` command of the Linux and macOS packages: the app's own program, run as Node.
resources="$(dirname "$(dirname "$(readlink -f "$0")")")"
program="$(dirname "$resources")/MacOS/Capstan"
[ -x "$program" ] || program="$(dirname "$resources")/capstan"
ELECTRON_RUN_AS_NODE=1 exec "$program" "$resources/app.asar/out/main/cli.js" "$@"
