"""Trials that solve only the path from the generator to its source.

Whatever hangs off that path feels the generator only through the voltage where it hangs. So each lateral becomes a
polynomial for the power that it draws, and a window of voltages in which all of it keeps the limits.
"""
