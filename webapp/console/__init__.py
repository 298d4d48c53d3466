"""The experimenter's live view of one session."""
