"""dgframe report"""


def report() -> None:
    raise NotImplementedError
