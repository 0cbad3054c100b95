"""Beat detectors, one module each."""
