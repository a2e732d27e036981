"""One frozen, validated value from TOML or from Bluecat-Python's settings.txt."""
