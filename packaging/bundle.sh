#!/usr/bin/env bash
# Build the standalone Linux bundle into dist/, try it without Python, and pack it.

# shellcheck source=packaging/environment.sh
source "$(dirname "$(readlink -f "$0")")/environment.sh"

if ! have dpkg-query; then
    fail "The bundle is built on Debian or Ubuntu, whose packages supply some of its notices."
fi
prepare_system window headless bundle
prepare_environment bundle
enter_project

bundle=dist/terrafold
say "Gathering the bundle."
pyinstaller --noconfirm --log-level ERROR packaging/standalone/terrafold.spec
cp -r LICENSE packaging/system-packages.txt packaging/desktop "$bundle"
cp resources/icons/terrafold.svg "$bundle/desktop"

on_virtual_screen 1366x768 python packaging/standalone/trial.py "$bundle"

archive=dist/terrafold-$(terrafold --version | cut -d' ' -f2)-linux-$(uname -m).tar.gz
tar --create --gzip --owner=0 --group=0 --numeric-owner --file "$archive" -C dist terrafold
say "Made $bundle ($(du -sh "$bundle" | cut -f1)) and $archive ($(du -h "$archive" | cut -f1))."
