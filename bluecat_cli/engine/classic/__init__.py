"""`method = "classic"`: BLUECAT as published. docs/method.md has the equations."""
