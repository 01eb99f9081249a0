"""The operator algebra and its grammar."""
