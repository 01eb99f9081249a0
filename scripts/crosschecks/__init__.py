"""What scripts/crosscheck runs. A new feature adds its words to `vocabulary`, or its own check to `checks`."""
