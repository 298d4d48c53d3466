"""Consent receipts, withdrawal and erasure."""
