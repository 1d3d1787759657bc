"""dgframe compare"""


def compare() -> None:
    raise NotImplementedError


def resume() -> None:
    raise NotImplementedError
