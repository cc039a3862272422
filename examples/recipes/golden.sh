#!/bin/sh
# Fails if a song no longer sounds as it did. With UPDATE=1 it records how they sound now.
# Usage: golden.sh SONG...
set -eu
status=0
for song in "$@"; do
  now=$(trkc dump -- "$song")
  if [ "${UPDATE:-}" = 1 ]; then
    printf '%s\n' "$now" >"$song.golden"
  else
    printf '%s\n' "$now" | diff -u -- "$song.golden" - || status=1
  fi
done
exit $status
