"""What can be proven about a typed function of r: its values on boxes, its singular points, and its two ends."""
