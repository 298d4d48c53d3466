"""Evaluating recipes on a study, classifying single sessions, and the active model."""
