"""Route 1, the paper's algebra: ladders, shifts, its tables, and sums over m."""
