"""How a recording becomes a stored run: the queue, the analysis's arguments, the worker's job and the run's arrays."""
