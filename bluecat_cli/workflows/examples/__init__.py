"""The examples: a synthetic demo that ships with the package, and the papers' cases on the authors' data."""
