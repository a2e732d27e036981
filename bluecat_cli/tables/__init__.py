"""Users' files to aligned arrays."""
