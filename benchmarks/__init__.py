"""Benchmarks: `python run.py bench NAME` runs the module of that name."""
