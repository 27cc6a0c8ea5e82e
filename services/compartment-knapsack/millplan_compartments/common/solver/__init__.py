"""The search for one coil's best layout, which both solvers use."""
