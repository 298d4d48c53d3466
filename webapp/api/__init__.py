"""The read API, for scripts."""
