"""CSV, JSON, results.txt and figures, and their safe arrival in the output folder."""
