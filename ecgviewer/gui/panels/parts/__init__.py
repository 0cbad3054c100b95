"""What the panels of the bottom dock are built from."""
