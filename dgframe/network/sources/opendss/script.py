"""Runs a script in the engine, one checked command at a time.

The engine's own parser splits each line. The engine is then given a command that is put together again from the parts
that the allow-list passed, so it never sees a line as the user wrote it, and follows no redirect.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dgframe.errors import InputError, listing, suggest
from dgframe.files.text import missing
from dgframe.network.sources.opendss import allow_list
from dgframe.network.sources.opendss.allow_list import Names
from dgframe.network.sources.opendss.elements import complaint, properties_of
from dgframe.network.sources.opendss.misreadings import comma_in_a_number, unknown_unit
from dgframe.network.sources.opendss.text import look_up, quoted, read_script

Pair = tuple[str, str]

NAME_THE_MASTER = "Name the master file, which has the line New Circuit."

_AT = "\x01"  # stands for @, which crashes the engine's parser outside a command
_BLANKS = re.compile(r"[\0\x01\x1a\xa0\u200b\u202f\ufeff]")  # some come with text that is copied from a page
_FILE_ARRAY = re.compile(r"\s*(file|sng\w*|dbl\w*|sn?|db?)\s*=", re.IGNORECASE)


@dataclass
class Script:
    """What a master and its redirects come to: commands that need no file."""

    commands: list[str] = field(default_factory=list)
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    """By element, the file and line that define it."""
    rated: set[str] = field(default_factory=set)
    """The elements and line codes that are given a NormAmps."""
    skipped: dict[str, None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def refusal(self, name: str, what: str, remedy: str = "Change it, or disable it.") -> InputError:
        """The error for an element that is not modelled."""
        place = self.places.get(name) or next(iter(self.places.values()))
        return InputError(f"{place}: {name} {what}. {remedy}")


class Interpreter:
    """`announce` hears the place of each command before it runs, so that a crash can be traced to its line."""

    def __init__(self, engine: Any, announce: Callable[[str], None]) -> None:
        self.engine, self.announce, self.script = engine, announce, Script()
        listed = engine.Executive
        self.commands = Names(listed.Command(index + 1) for index in range(listed.NumCommands))
        self.options = Names(listed.Option(index + 1) for index in range(listed.NumOptions))
        self.classes = {name.lower(): name for name in engine.Classes}
        self.variables: dict[str, str] = {}
        self.folder: Path | None = None  # none for a saved script, which may read no file
        self.open_files: list[Path] = []
        self.place, self.is_snapshot = "", True

    def run_file(self, path: Path, stays: bool = True) -> None:
        """Run a file. Further names are looked up beside it; with `stays` also after it, as after `Compile`."""
        before, self.folder = self.folder, path.parent
        self.open_files.append(path.resolve())
        self.run_text(read_script(path), str(path))
        self.open_files.pop()
        self.folder = path.parent if stays else before

    def run_text(self, text: str, origin: str) -> None:
        in_comment = False
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif line.strip():
                self.place = f"{origin}, line {number}"
                self._run_line(line)

    def _error(self, problem: object) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def _active_name(self) -> str:
        return str(self.engine.ActiveCircuit.ActiveDSSElement.Name).lower() if self.engine.NumCircuits else ""

    def _split(self, line: str) -> list[Pair]:
        parser, pairs = self.engine.Parser, list[Pair]()
        parser.CmdString = _BLANKS.sub(" ", line).replace("@", _AT)
        while True:
            name, value = parser.NextParam.replace(_AT, "@"), parser.StrValue.replace(_AT, "@")
            if not value:  # where the engine stops too
                return pairs
            if value[0] == "@" and (variable := re.match(r"[^^]*(?=\^)|[^.]*", value)):
                value = self.variables.get(variable[0].lower(), variable[0]) + value[variable.end() :]
            pairs.append((name, value))

    def _run_line(self, line: str) -> None:
        if not (pairs := self._split(line)):
            return None
        if problem := comma_in_a_number(line, pairs):
            raise self._error(problem)
        (name, word), rest = pairs[0], pairs[1:]
        if name:  # Load.a.kw=5 edits that load, and kw=5 the last one
            target, _, key = name.rpartition(".")
            target = target or self._active_name()
            return self._edit("Edit", [("", target), (key, word), *rest])
        if (position := self.commands.position(word)) is None:
            raise self._error(f"'{word[:40]}' is no OpenDSS command. {_nearest(word, self.commands)}")
        command = self.commands.names[position]
        return self._run_command(command, command.lower(), rest)

    def _run_command(self, command: str, key: str, pairs: list[Pair]) -> None:
        argument = pairs[0][1] if pairs else ""
        if key in allow_list.EDITS:
            self._edit(command, pairs)
        elif key in allow_list.CONTINUATIONS:
            self._send_properties("~", self.engine.ActiveClass.ActiveClassName, pairs)
        elif key in ("set", "solve"):
            self._set(key == "solve", pairs)
        elif key in ("redirect", "compile"):
            if (path := self._find(argument, ".dss")).resolve() in self.open_files:
                raise self._error(f"{path.name} redirects to itself. Remove one of the redirects.")
            self.run_file(path, stays=key == "compile")
        elif key in ("buscoords", "latlongcoords"):
            self._read_coordinates(argument, key == "latlongcoords")
        elif key == "setbusxy":
            given = dict(self._named(Names(["bus", "x", "y"]), pairs, "a parameter of SetBusXY"))
            self._place_bus([given.get(name, "") for name in ("bus", "x", "y")])
        elif key == "var":
            self.variables |= {name.lower(): value for name, value in pairs}
        elif key == "cd":
            self._change_folder(argument)
        elif key in allow_list.PLAIN_COMMANDS or (key in allow_list.SOLUTIONS and self.is_snapshot):
            self.is_snapshot |= key in ("clear", "clearall")
            self._send(command, pairs)
        elif key in allow_list.SKIPPED_COMMANDS | allow_list.SOLUTIONS:
            self.script.skipped[command] = None
        else:
            reason = "runs a program" if key == "doscmd" else "is not supported"
            raise self._error(f"{command} {reason}, so dgframe does not read this script. Remove the command.")

    def _send(self, start: str, pairs: list[Pair], keep: bool = True) -> None:
        words = [f"{quoted(name)}={quoted(value)}" if name else quoted(value) for name, value in pairs]
        command = " ".join([start, *words])
        if any(value.startswith("@") for _, value in pairs):
            raise self._error("a variable has no value. Give it one first: var @name=value.")
        self.announce(self.place)
        try:
            self.engine.Text.Command = command
        except Exception as error:  # dss-python's own class, which this module does not import
            remedy = "Correct the line." if self.engine.NumCircuits else NAME_THE_MASTER
            raise self._error(f"OpenDSS says: {complaint(error)}. {remedy}") from None
        if keep:
            self.script.commands.append(command)

    def _named(self, known: Names, pairs: list[Pair], what: str) -> Iterator[Pair]:
        """The pairs under their full names. A value without a name belongs to the name after the last one."""
        position: int | None = -1
        for name, value in pairs:
            position = known.position(name) if name or position is None else position + 1
            if position is None:
                raise self._error(f"'{name}' is not {what}. {_nearest(name, known)}")
            if position == len(known.names):
                raise self._error(f"the value '{value}' has no name. Write name=value.")
            yield known.names[position], value

    def _edit(self, command: str, pairs: list[Pair]) -> None:
        target = pairs[0][1] if pairs else ""
        given, _, name = target.partition(".")
        if not name or target.startswith("@"):
            raise self._error(f"'{target}' names no element. Write its class and name, such as Line.feeder.")
        if given.lower() != "circuit" and given.lower() not in self.classes:
            raise self._error(f"OpenDSS has no class '{given}'. {suggest(given, self.classes.values())}")
        if command == "New":
            self.script.places[target.lower()] = self.place
        self._send_properties(f"{command} {quoted(target)}", self.classes.get(given.lower(), "Vsource"), pairs[1:])
        if command == "New" and given.lower() == "circuit":
            self.engine.Text.Command = "Set EventLogDefault=yes"  # it tells which banks have opened
        elif command == "Edit" and self._active_name() != target.lower() and given.lower() != "circuit":
            self.script.notes.append(f"{self.place}: there is no {target}, so the edit changes nothing.")

    def _send_properties(self, start: str, kind: str, pairs: list[Pair]) -> None:
        kept: list[Pair] = []
        for name, value in self._named(properties_of(kind), pairs, f"a property of {kind}"):
            key = name.lower()
            if key in allow_list.LIBRARY_PROPERTIES:
                raise self._error(f"{name} loads a library, so dgframe does not read this script. Remove it.")
            if problem := unknown_unit(name, value):
                raise self._error(problem)
            harmless = kind.lower() in allow_list.SWITCHING_CLASSES or ("Shape" in kind and value[0] in "nN")
            if key in allow_list.SKIPPED_PROPERTIES or (key == "action" and not harmless):
                self.script.skipped[f"{kind}.{name}"] = None
            elif key in allow_list.FILE_PROPERTIES or _FILE_ARRAY.match(value):
                self._send_with_file(start, kind, kept, (name, value))
                start, kept = "~", []
            else:
                kept.append((name, value))
        if kept or start != "~":
            self._send(start, kept)
        if any(name == "NormAmps" for name, _ in kept):
            self.script.rated.add(self._active_name())

    def _send_with_file(self, start: str, kind: str, before: list[Pair], pair: Pair) -> None:
        """The engine reads the data file, and the script keeps the numbers in its place."""
        name, value = pair
        self._send(start, before)
        if name.lower() in allow_list.FILE_PROPERTIES:
            value, filled = str(self._find(value).resolve()), allow_list.FILLED_FROM_FILES[kind.lower()]
        else:
            (key, file), *rest = self._split(value) or [("", "")]
            pairs = [(key, str(self._find(file).resolve())), *rest]
            value = " ".join(f"{key}={quoted(word)}".lstrip("=") for key, word in pairs)
            filled = (*allow_list.FILLED_FROM_FILES.get(kind.lower(), ())[:1], name)
        self._send("~", [(name, value)], keep=False)
        element = self.engine.ActiveCircuit.ActiveDSSElement
        numbers = {key: element.Properties(key).Val.strip("[] ").replace(",", " ").split() for key in filled}
        words = [f"{key}=[{' '.join(map(_shortest, values))}]" for key, values in numbers.items() if values]
        self.script.commands.append(" ".join(["~", *words]))

    def _set(self, solves: bool, pairs: list[Pair]) -> None:
        kept = []
        for name, value in self._named(self.options, pairs, "an option of Set"):
            key = name.lower()
            if key == "mode":
                self.is_snapshot = value.lower().startswith("s")
            if (key, value[0].lower()) in (("cktmodel", "p"), ("loadmodel", "a")):
                raise self._error(f"{name}={value} is not supported. Remove it.")
            if key in allow_list.KEPT_OPTIONS or (key == "mode" and self.is_snapshot):
                kept.append((name, value))
            elif key == "datapath":
                self._change_folder(value)
            else:
                self.script.skipped[f"Set {name}={value}" if key == "mode" else f"Set {name}"] = None
        if solves and self.is_snapshot:
            self._send("Solve", kept)
        elif kept:
            self._send("Set", kept)

    def _look_up(self, name: str) -> Path:
        if self.folder is None:
            raise self._error("a saved script may not read a file.")
        return look_up(self.folder, name)

    def _find(self, name: str, suffix: str = "") -> Path:
        for candidate in (name, name + suffix):
            if (path := self._look_up(candidate)).is_file():
                return path
        raise self._error(missing(self._look_up(name)) if name else "the name of the file is missing.")

    def _change_folder(self, name: str) -> None:
        if (folder := self._look_up(name)).is_dir():
            self.folder = folder
        else:
            self.script.notes.append(f"{self.place}: there is no folder {name}; files are looked up in {self.folder}.")

    def _read_coordinates(self, name: str, latitude_first: bool) -> None:
        if not (path := self._look_up(name)).is_file():
            self.script.notes.append(f"{self.place}: there is no file {name}, so the map has no coordinates from it.")
            return
        unread = []
        for number, line in enumerate(read_script(path).replace("\u2212", "-").splitlines(), 1):
            if line.count(";") > 1:  # as a spreadsheet saves it beside decimal commas
                line = line.replace(",", ".").replace(";", " ")
            words = [value for _, value in self._split(line)]
            is_placed = self._place_bus(words[:1] + words[2:0:-1] if latitude_first else words)
            unread += [number] * (not is_placed and any(map(str.isdigit, "".join(words[1:]))))
        if unread:
            self.script.notes.append(f"{path}: line {listing(unread)} is not a bus and two numbers, and was left out.")

    def _place_bus(self, words: list[str]) -> bool:
        if len(words) >= 3 and all(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", x) for x in words[1:3]):
            self.script.coordinates[words[0].lower()] = float(words[1]), float(words[2])
            return True
        return False


def _nearest(word: str, known: Names) -> str:
    remedy = suggest(word, known.names)
    return remedy if remedy.endswith("?") else "Correct or remove it."


def _shortest(number: str) -> str:
    try:
        return repr(float(number)).removesuffix(".0")
    except ValueError:  # a list of names
        return number
