"""The document: the automatic result plus the reviewer's edits, undo, local recompute and the review file."""
