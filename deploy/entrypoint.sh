#!/bin/sh
# Numba ignores a cache that it cannot write to, so each container gets a copy of the image's.
# On another kind of processor the kernels in it do not match, and new ones are compiled into it.
set -eu
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$(dirname "$0")/kernels/." "$NUMBA_CACHE_DIR"
# Compose passes it on even when it is empty, and OpenSSL would then skip its default file.
[ -n "${SSL_CERT_FILE:-}" ] || unset SSL_CERT_FILE
exec millplan "$@"
