"""The index of stored features."""
