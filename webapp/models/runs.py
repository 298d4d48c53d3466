"""Runs of a recipe, with their predictions, scores and trained models."""
