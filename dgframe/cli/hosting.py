"""dgframe hosting"""


def hosting() -> None:
    raise NotImplementedError
