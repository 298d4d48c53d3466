"""The analysis of one session, from its events and files to its report."""
