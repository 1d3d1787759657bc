"""The `certify` block of a case file."""

from dgframe.options import Options


class CertifySettings(Options):
    pass
