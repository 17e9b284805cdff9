#!/bin/sh
set -e
mkdir -p "$DPKG_ROOT/usr/bin"
ln -sf ../../opt/Capstan/resources/bin/capstan "$DPKG_ROOT/usr/bin/capstan"
# Chromium's sandbox uses this helper where user namespaces are restricted, as on Ubuntu 24.04.
chmod 4755 "$DPKG_ROOT/opt/Capstan/chrome-sandbox"
