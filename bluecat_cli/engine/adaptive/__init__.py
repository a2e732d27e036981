"""`method = "adaptive"`: our extension of BLUECAT, not the authors'. docs/adaptive.md explains it in a page."""
