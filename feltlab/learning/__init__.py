"""Classifiers and regressors, under an evaluation that holds out whole groups."""
