"""The search for patterns, which both solvers use."""
