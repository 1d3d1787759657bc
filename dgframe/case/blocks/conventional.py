"""The `conventional` block of a case file."""

from dgframe.options import Options


class ConventionalSettings(Options):
    pass
