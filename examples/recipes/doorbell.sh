#!/bin/sh
# Rings at each press of a button between GPIO 17 and ground. The buzzer is on GPIO 22.
exec trkc run "$(dirname "$0")/doorbell.trk" --button 17 --pin 22 "$@"
