"""Run a user's program on the fixtures."""
