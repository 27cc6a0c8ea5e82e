"""A service's routes, made from the declarations of its models."""
