"""Pattern reduction: makes the same from fewer settings of the knives."""
