"""The network behind the `learned` detector and delineator. `tools/training/waves/` trains it."""
