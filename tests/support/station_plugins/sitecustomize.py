"""Gives a station and its recorders the clock of another computer: PROBE_CLOCK=OFFSET_S,DRIFT."""

import os
import time

if setting := os.environ.get("PROBE_CLOCK"):
    offset_s, drift = map(float, setting.split(","))
    time.true_counter = time.perf_counter
    time.perf_counter = lambda: offset_s + time.true_counter() * (1 + drift)
