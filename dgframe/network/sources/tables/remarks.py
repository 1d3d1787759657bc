"""What a file says of itself outside its columns: in titles, footnotes, comments and sheets of notes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dgframe.files.numerals import parse_number
from dgframe.files.tables import Row, Table
from dgframe.network.sources.tables import words
from dgframe.network.sources.tables.words import any_of, plain

_LENGTH = r"km|kft|mi|miles?|ft|feet|foot|m|met(?:er|re)s?|kilomet(?:er|re)s?"
_UNIT = re.compile(
    rf"(?P<phase>{words.PER_PHASE}|^single[ -]phase(?= loads?\W*$))"
    rf"|(?P<impedance>(?:\b(?:milli|m)?ohms?|\bm?ω|ω)(?: ?(?:/|per) ?(?:{_LENGTH}|1000 ?\w+)\b)?"
    rf"|(?:/|\bper )(?:{_LENGTH}|unit length)\b)"
    r"|(?P<any>\bp\.? ?u\b|\bper[ -]?unit\b|\bpor unidad\w*|标幺值?|\bо\.е\b|(?:(?<=\bin )|(?<=[(\[]))(?:%|per ?cent))"
    r"|(?P<base>\bon (?:a )?[\d.]+ ?mva\b)"
    r"|(?P<power>\b(?:[km](?:w|var|va)|(?:kilo|mega)?(?:watts?|vars?))\b|(?:(?<=\bin )|(?<=[(\[]))w\b)"
    rf"|(?P<length>(?:(?<=\b[ie]n )|(?<=: )|(?<=[(\[]))(?:{_LENGTH})\b)"
)
_SUBJECTS = {
    "impedance": re.compile(
        any_of("r x z impedan* resist* react?ance* reactancia* widerst* 阻抗 电阻").pattern + "|" + words.LINE.pattern
    ),
    "power": re.compile(
        any_of("p q pd qd power powers potencia* leistung* puissance* bus").pattern + "|" + words.LOAD.pattern
    ),
    "length": any_of("length* distance* lange* longitud* longueur* comprimento*"),
    "other": any_of(
        "v u vm vmin vmax volt* tension* tensao spannung* loss* cost* price* result* rating* current* "
        "capacit* gen generat* dg pv limit* failure* fault* tolerance 电压"
    ),
}
_HEDGE = any_of("not no never convert* conversion instead originally were nicht")
_EVERYTHING = any_of("all values data quantities alle werte valores valeurs")
_INITIALS = re.compile(
    r"\b(?:P\. ?U\b\.? ?|P U |Pu )(?P<name>[A-Z][a-zA-Z]+|et al)|(?<=[a-z]),? P\. ?U\.,? \(?(?:19|20)\d\d\b"
)
_NO_NAME = any_of(
    "base* basis mva kva kv on of at in for with and are is except unless only system* unit* form forms format "
    "parameter* figure* number* value* table* sheet* column* model* equivalent* refer* relative used given assumed "
    r"throughout every* above below here wert* \w+tions? \w+i[sz]ed scaled"
)
_BEFORE_A_UNIT = re.compile(r"\b(in|en|em|are|is|as|into|units?)$")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_NEAR_ONE = r"((?:0[.,][89]|1[.,][01])\d*)"
_IS = r"[ _]*(?:\([^()]*\))?[ :=,]*(?:(?:is|of|at|held at|set to|de) )?"
_SOURCE = r"(?:slack|source|swing|sub-?station|reference|sending[ -]end)"
_FIGURES = {
    "base_mva": rf"(?:\bbase[ _]?mva|\bmva[ _]?b(?:ase)?){_IS}{_NUMBER}"
    rf"|(?:\bs[ _]?b(?:ase)?|\bbase(?: power)?s?|\bon(?: a)?){_IS}(?:[\d.]+ ?kv(?:,| and) )?{_NUMBER} ?mva\b"
    rf"|{_NUMBER} ?mva base",
    "kv": rf"{_NUMBER} ?kv\b|\b(?:base[ _]?kv|kv[ _]?b(?:ase)?|kv|v[ _]?(?:base|nom(?:inal)?)){_IS}{_NUMBER}",
    "pf": rf"(?:power[ _]factor|\bp\.?f\b\.?|\bcos ?\(?(?:phi|φ)\)?|fac?tor de potencia|leistungsfaktor)"
    rf"(?: (?:of|for) (?:all |the |every |each )*loads?)?{_IS}(0[.,]\d+|1(?:[.,]0*)?(?![\d.,]))"
    r"|(0[.,]\d+) (?:lagging |leading )?(?:power factor|pf\b)",
    "source_pu": rf"(?:{_SOURCE}(?:[ _]bus)?(?:[ _]voltage|(?= (?:is )?(?:held )?at))|\bv[ _]?(?:slack|ref|source|sub)"
    rf"|voltage (?:at|of) (?:the )?{_SOURCE}(?: bus)?){_IS}{_NEAR_ONE}(?! ?kv|\d)"
    rf"|{_SOURCE}(?:(?!min|max|low|limit|imped)[^.;]){{0,40}}?(?<![\d.,]){_NEAR_ONE} ?(?:p\.? ?u\b|per[ -]unit)",
    "source": rf"(?:{_SOURCE}[ _]?(?:bus|node)|\bbusse|\bnref){_IS}(\d+)\b(?![.,]\d)"
    rf"|(?:bus|node) (\d+) is the {_SOURCE}",
}
_CAVEAT = re.compile(
    r"\bloads? (?:\w+ ){0,3}(?:at|on|of) (?:the |its )?(?:sending|from)[ -](?:end|bus|node)|"
    r"\bmultiply\b|\bdivide\b|(?:must|should|to) be (?:multiplied|divided|scaled)|[x×*] ?10 ?(?:\^|-|−|00)"
    r"|\bin (?:tens|hundreds|thousands|units of)\b"
    r"|(?:(?:diversity|coincidence|demand|scal(?:e|ing)) factor|load multiplier|load scal(?:e|ing))"
    rf"{_IS}(?!1(?:[.,]0*)?(?![\d.,]))\d"
)


class Remark(NamedTuple):
    """A line of text that is neither header nor data. `row` is None for the name of a sheet."""

    table: Table
    row: Row | None
    text: str
    in_data: bool = False
    """Whether it is a cell in a row of data, where it counts only if it names what it speaks of."""

    def __str__(self) -> str:
        return f"{self.table.where(self.row)} says '{self.text[:80]}'"


class Claim(NamedTuple):
    """A unit that a remark gives a kind of quantity. It is `sure` where the remark names that kind.

    It is `general`, and so holds for other tables too, where it does that or speaks of all values.
    """

    kind: str
    unit: str
    sure: bool
    general: bool
    remark: Remark


class Remarks:
    """The statements in a reading's remarks that bear on the figures."""

    def __init__(self, remarks: list[Remark]) -> None:
        texts = [(remark, words.without_accents(remark.text[:500])) for remark in remarks]
        self.with_initials = [remark for remark, text in texts if _without_initials(text) != text]
        """The remarks whose `P. U.` was taken as part of a name."""
        self._remarks = [(remark, _without_initials(text).casefold()) for remark, text in texts]
        self._claims = [claim for remark, text in self._remarks for claim in _claims(remark, text)]
        self._claims = [claim for claim in self._claims if claim.sure or not claim.remark.in_data]
        self._remarks = [(remark, text) for remark, text in self._remarks if not remark.in_data]

    def units(self, kind: str, table: Table) -> list[Claim]:
        """What is said of the unit of a table's `impedance`, `power` or `length`, in it or else elsewhere."""
        claims = [claim for claim in self._claims if claim.kind == kind and claim.unit != "phase"]
        return [claim for claim in claims if claim.remark.table is table] or [c for c in claims if c.general]

    def per_phase(self, table: Table) -> Remark | None:
        """The remark that says, or may say, that a table's loads are those of one phase."""
        claims = (claim for claim in self._claims if claim[:2] == ("power", "phase"))
        return next((claim.remark for claim in claims if claim.general or claim.remark.table is table), None)

    def figures(self, name: str) -> dict[float, Remark]:
        """Each value that is stated for `base_mva`, `kv`, `pf`, `source_pu` or `source`, with its remark."""
        found: dict[float, Remark] = {}
        for remark, text in self._remarks:
            for match in re.finditer(_FIGURES[name], text):
                if value := parse_number(next(filter(None, match.groups())).replace(",", "."), "."):
                    found.setdefault(value, remark)
        return found

    def leading(self) -> Remark | None:
        """The remark that speaks of a leading power factor."""
        said = (remark for remark, text in self._remarks if re.search(r"\bleading\b|\bcapacitive\b|kapazitiv", text))
        return next(said, None)

    def caveat(self, table: Table) -> Remark | None:
        """The remark in a table that says that its values are yet to be scaled, or its loads at the from bus."""
        return next((r for r, text in self._remarks if r.table is table and _CAVEAT.search(text)), None)


def _without_initials(text: str) -> str:
    """The text without a `P. U.` that is part of a name, as in `Surveyed by P. U. Holdings`."""

    def unless_a_name(found: re.Match[str]) -> str:
        before, name = plain(text[: found.start()]), plain(found["name"] or "")
        beside = name or before.rpartition(" ")[2]
        is_unit = _subjects(beside) or _EVERYTHING.search(beside) or _NO_NAME.search(beside)
        return found[0] if is_unit or _BEFORE_A_UNIT.search(before) or _HEDGE.search(before) else f" {name}"

    return text if re.search(r"(?i)\bbas[ei]|mva\b", text) else _INITIALS.sub(unless_a_name, text)


def _claims(remark: Remark, text: str) -> Iterator[Claim]:
    """Each unit in a line belongs to what is named between it and the unit before: `R, X in ohms, loads in MW`."""
    start = 0
    kinds: list[str] = []
    for found in _UNIT.finditer(text):
        before, start = plain(re.split(r"[.;] ", text[start : found.start()])[-1]), found.end()
        group = str(found.lastgroup)
        if re.search(r"\d ?$", text[: found.start()]):  # 3.7 MW is a figure, and names no column's unit
            continue
        after = plain(re.split(r"[,;]", text[start:])[0]).split()
        # `kW and kvar` and `ohms per phase` go on about the same.
        goes_on = kinds if before in ("", "and") else []
        kinds = _subjects(before) or goes_on or _subjects(" ".join(after[:1])) or _inputs(" ".join(after[:3]))
        hedged, unit = bool(_HEDGE.search(before)), found[0]
        if group == "phase":
            if hedged or ("power" not in kinds and re.match("equivalent|model|circuit|basis", " ".join(after))):
                continue
            unit = "phase"
        elif group == "base":
            if "impedance" not in kinds:
                continue
            group, unit, hedged = "impedance", "pu", True
        for kind in ("impedance", "power") if group in ("any", "phase") else (group,):
            if kind in kinds or not kinds or (group == kind != "length" and "other" not in kinds):
                sure = kind in kinds and not hedged
                yield Claim(kind, unit, sure, sure or bool(_EVERYTHING.search(before)), remark)


def _subjects(text: str) -> list[str]:
    """The kinds of quantity that a phrase names. `Bus voltages` names no power, and nor does `total load`."""
    other = _SUBJECTS["other"].pattern
    text = re.sub(r"\b(total|base) (power|load|demand|impedance)\w*", "loss", text)
    text = re.sub(rf"\b(bus|line|branch|load|power) (?={other})", "", text)
    return [kind for kind, pattern in _SUBJECTS.items() if pattern.search(text)]


def _inputs(text: str) -> list[str]:
    return [kind for kind in _subjects(text) if kind != "other"]
