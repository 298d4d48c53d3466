"""Stand-ins for the vendors' servers, on loopback, written from their published protocols."""
