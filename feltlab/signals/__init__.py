"""Signals in memory, their clocks, and the steps that clean and cut them."""
