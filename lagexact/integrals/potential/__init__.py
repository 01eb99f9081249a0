"""Any function of r."""
