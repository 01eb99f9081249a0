"""Route 2, which gives every answer: a module a method of integration."""
