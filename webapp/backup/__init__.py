"""Backups: one zip with every table and file, which restores to either database."""
