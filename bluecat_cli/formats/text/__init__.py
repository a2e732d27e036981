"""Text files: their delimiter, their header and their cells."""
