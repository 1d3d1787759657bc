"""Algorithms × seeds at an equal budget: in this process, on local processes or on a cluster."""
