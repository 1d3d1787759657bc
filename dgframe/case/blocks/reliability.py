"""The `reliability` block of a case file."""

from dgframe.options import Options


class ReliabilitySettings(Options):
    pass
