"""dgframe new"""


def new_case() -> None:
    raise NotImplementedError


def new_plugin() -> None:
    raise NotImplementedError
