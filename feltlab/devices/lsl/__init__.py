"""Lab Streaming Layer inlets."""
