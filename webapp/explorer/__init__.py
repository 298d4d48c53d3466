"""The signal explorer: any span of a session at any zoom, exclusions and event detection."""
