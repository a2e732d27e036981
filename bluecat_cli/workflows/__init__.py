"""One module for each command. Only these join the other rooms, and they print nothing."""
