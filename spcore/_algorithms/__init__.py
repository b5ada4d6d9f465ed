"""One file for each algorithm. The loop, the stops and the storage are in `_run`."""
