"""Plain functions on arrays: from samples to marks, classes and features."""
