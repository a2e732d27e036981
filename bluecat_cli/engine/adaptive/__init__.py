"""`method = "adaptive"`: our extension of BLUECAT, not the authors'. docs/adaptive.md explains it in a page."""

from bluecat_cli.engine.adaptive.method import adaptive_band, predict_adaptive

__all__ = ["adaptive_band", "predict_adaptive"]
