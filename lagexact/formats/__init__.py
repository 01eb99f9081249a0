"""Readers and writers, a module a file format. No mathematics."""
