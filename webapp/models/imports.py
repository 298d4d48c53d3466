"""Imports of recordings made elsewhere."""
