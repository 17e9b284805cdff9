#!/bin/sh
set -e
link="$DPKG_ROOT/usr/bin/capstan"
if [ "$1" != upgrade ] && [ "$(readlink "$link")" = ../../opt/Capstan/resources/bin/capstan ]; then
  rm "$link"
fi
