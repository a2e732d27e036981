"""The HyMod rainfall-runoff model and its calibration, as in Koutsoyiannis and Montanari (2022)."""
