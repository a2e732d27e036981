"""One way from a table or an array to a checked `Series`: see `loading`."""
