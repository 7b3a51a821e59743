#!/usr/bin/env bash
# Run the benchmarks in tests/benchmarks: those named, or all.

# shellcheck source=packaging/environment.sh
source "$(dirname "$(readlink -f "$0")")/environment.sh"

prepare_system window headless
prepare_environment benchmark
enter_project

on_virtual_screen 1920x1080 python -m tests.benchmarks "$@"
