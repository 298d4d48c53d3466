"""A study's library of stimuli."""
