"""Bytes to a `Table` of named columns. A format hands on what its file declares, and guesses no meaning."""
