"""What compiled code stands on: compilation, vectors, routines and random numbers."""
