"""When a value holds: dates, zones, steps, periods and leads, and how two series meet in time."""
