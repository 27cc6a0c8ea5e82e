"""The local search: simulated annealing in compiled kernels."""
