"""The figures. Importing these modules loads matplotlib, so it is done only when a figure is wanted."""
