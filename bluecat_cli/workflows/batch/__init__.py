"""Many catchments in one command: plan the tasks, run them here or on a cluster, and tabulate the results."""
