"""Each command chooses and arranges the series that the loader gives it. Nothing here reads or checks a file."""
