#!/bin/sh
# Plays on another Pi through an SSH tunnel, because pigpiod has no authentication of its own.
# Usage: remote.sh USER@HOST SONG [OPTION...]
set -eu
pi=$1
shift
port=${TUNNEL_PORT:-18888}

# The tunnel closes by itself once trkc has been and gone, or after 10 s if it never comes.
ssh -f -o ExitOnForwardFailure=yes -L "127.0.0.1:$port:localhost:8888" -- "$pi" sleep 10
exec trkc run --host 127.0.0.1 --port "$port" "$@"
