"""`bluecat region`: survey the stations, fit once to the gauges, and predict in blocks."""
