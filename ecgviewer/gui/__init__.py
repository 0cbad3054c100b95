"""The window: views that draw a review and send it edits."""
