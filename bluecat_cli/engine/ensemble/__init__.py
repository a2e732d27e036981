"""Whole series that follow a predictive distribution, with errors that persist. Our extension: see docs/ensemble.md."""
