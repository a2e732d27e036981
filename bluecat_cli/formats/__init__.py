"""Bytes to a `Table` of named columns. Nothing here knows what a column means."""
