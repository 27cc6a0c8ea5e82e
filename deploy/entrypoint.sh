#!/bin/sh
# Numba ignores a cache that it cannot write to, so each container gets a copy of the image's.
# On another kind of processor the kernels in it do not match, and new ones are compiled into it.
set -eu
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$(dirname "$0")/kernels/." "$NUMBA_CACHE_DIR"
exec millplan "$@"
