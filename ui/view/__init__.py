"""The terrain view and the threads that feed it."""
