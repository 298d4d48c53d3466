"""Emotiv headsets, through the Cortex service."""
