"""Blocks of the case file that belong to one feature."""
