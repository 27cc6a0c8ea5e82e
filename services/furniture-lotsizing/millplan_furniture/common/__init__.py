"""What `cutting` and `lots` share: patterns, their figures and their drawings."""
