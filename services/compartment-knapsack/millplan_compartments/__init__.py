"""The compartment-knapsack service."""
