"""Tables to aligned arrays: which column is which, the times, and how files join."""
