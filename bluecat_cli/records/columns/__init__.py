"""What a column holds: its name, role, station and unit, and whether its values are measurements."""
