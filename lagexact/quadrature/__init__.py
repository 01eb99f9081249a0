"""Route 3: numerical integration in mpmath of the defining functions. It shares no formula with the exact routes."""
