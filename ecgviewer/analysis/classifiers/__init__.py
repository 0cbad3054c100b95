"""Beat classifiers, one module each."""
