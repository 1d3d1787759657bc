"""Where in a file a value stands, so that a message can name the file, the line and the key."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, get_args

import pydantic

from dgframe.errors import InputError, suggest
from dgframe.files.documents import Document
from dgframe.options import Options

Model = TypeVar("Model", bound=Options)
Step = str | int
_PLAIN_WORDS = {
    "missing": "this is missing. Add it",
    "model_type": "give a mapping of keys to values",
    "dict_type": "give a mapping of keys to values",
    "list_type": "give a list, such as [a, b]",
    "tuple_type": "give a list, such as [a, b]",
    "float_parsing": "give a plain number, with a point for decimals and no unit",
    "int_parsing": "give a whole number",
    "int_from_float": "give a whole number",
}


@dataclass(frozen=True)
class Place:
    """A path of keys into some documents, the one that extends the others first."""

    name: str
    documents: tuple[Document, ...] = ()
    steps: tuple[Step, ...] = ()

    def __truediv__(self, step: Step) -> "Place":
        return replace(self, steps=(*self.steps, step))

    def _document(self) -> Document | None:
        return max(self.documents, key=lambda one: len(_present(one.data, self.steps)), default=None)

    @property
    def folder(self) -> Path:
        """What a path at this place is relative to."""
        return document.path.parent if (document := self._document()) else Path()

    def error(self, problem: str) -> InputError:
        where = self.name
        if document := self._document():
            line = document.line_of(self.steps)
            where = f"{document.path}, line {line}" if line else str(document.path)
        key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in self.steps)
        return InputError(": ".join(filter(None, [where, key.lstrip("."), problem])))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this place in front of an InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    def check(self, model: type[Model], data: Any, other_keys: Sequence[str] = ()) -> Model:
        try:
            return model.model_validate(data)
        except pydantic.ValidationError as error:
            # An unknown key explains a missing one; of a union's complaints, the deepest fits best.
            worst = max(error.errors(), key=lambda e: (e["type"] == "extra_forbidden", len(_present(data, e["loc"]))))
            raise self._explain(worst, model, data, other_keys) from None

    def split(self, common: type[Model], own: type[Options], data: dict[str, Any]) -> tuple[Model, Options]:
        """Check a mapping that mixes the keys of two models."""
        own_data = {key: value for key, value in data.items() if key in own.model_fields}
        rest = {key: value for key, value in data.items() if key not in own_data}
        return self.check(common, rest, list(own.model_fields)), self.check(own, own_data)

    def _explain(self, error: Any, model: type[Options], data: Any, other_keys: Sequence[str]) -> InputError:
        steps, kind = _present(data, error["loc"]), error["type"]
        if kind in ("extra_forbidden", "invalid_key"):
            known = [*_keys_at(model, steps[:-1]), *(other_keys if len(steps) == 1 else ())]
            problem = f"unknown key. {suggest(steps[-1], known)}"
        elif kind == "value_error":
            problem = f"{error['ctx']['error']}."
        elif kind == "missing":
            steps, problem = (*steps, error["loc"][-1]), f"{_PLAIN_WORDS[kind]}."
        else:
            wanted = _PLAIN_WORDS.get(kind) or error["msg"].replace("Input should", "it must")
            problem = f"{repr(error['input'])[:60]} is not allowed: {wanted}."
        return replace(self, steps=(*self.steps, *steps)).error(problem)


def _present(data: Any, steps: Sequence[Step]) -> tuple[Step, ...]:
    """The steps that lead somewhere in the data; pydantic mixes the names of union members in."""
    found: list[Step] = []
    for step in steps:
        if isinstance(data, dict) and str(step) in (by_text := {str(k): v for k, v in data.items()}):
            data = by_text[str(step)]
            found.append(str(step))
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            found.append(step)
    return tuple(found)


def _keys_at(model: type[Options], steps: Sequence[Step]) -> list[str]:
    for step in steps:
        if field := model.model_fields.get(str(step)):
            model = next(models_in(field.annotation), model)
    return list(model.model_fields)


def models_in(annotation: Any) -> Iterator[type[Options]]:
    if isinstance(annotation, type) and issubclass(annotation, Options):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
