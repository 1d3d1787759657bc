"""dgframe reproduce"""


def reproduce() -> None:
    raise NotImplementedError
