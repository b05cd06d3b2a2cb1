"""Graph files: edge lists, METIS, Matrix Market, and scipy's sparse `.npz`."""
