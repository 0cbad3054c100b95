"""Wave delineators, one module each."""
