"""Scores, diagnostic curves, cross-validation and the ranking of bands."""
