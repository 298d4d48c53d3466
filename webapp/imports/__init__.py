"""Bringing in recordings made elsewhere: planned in full, shown, and then stored at once."""
