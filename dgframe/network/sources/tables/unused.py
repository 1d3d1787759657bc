"""The account of what was not used. It is named in a note; if it could change the answer, it is an error.

A column or a table could change the answer if its heading or name is about something that a power flow depends
on, and it holds a value that is not that thing's neutral one.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats
from dgframe.errors import InputError, listing
from dgframe.files.tables import Row, is_blank, is_unknown
from dgframe.network.sources.reader import as_id
from dgframe.network.sources.tables import words
from dgframe.network.sources.tables.columns import Section, subject_of
from dgframe.network.sources.tables.headers import UNITS, Heading, is_unit, parse_unit
from dgframe.network.sources.tables.reading import SKIPPED
from dgframe.network.sources.tables.sections import cell_number, row_text
from dgframe.network.sources.tables.values import Values
from dgframe.network.sources.tables.words import any_of, plain

_OTHER_FORMAT = "A table cannot hold that: bring the network as a MATPOWER or pandapower file."


class Topic(NamedTuple):
    """Something that a flow depends on: the words of its headings, and the numbers at which it changes nothing."""

    what: str
    headings: re.Pattern[str]
    neutral: tuple[float, ...]
    remedy: str


def _rename(*quantities: str) -> str:
    return "To use it, give " + " or ".join(f'--columns "{{title}}={name}"' for name in quantities) + "."


TAP = any_of("tap* ratio turns ubersetzung* stufe* relacion relacao rapport derivacion 变比 трансформации")
POWER = re.compile(r"[km](w|wp|var)\b|\b(w|var|watts?|квт|квар)$|^[pq]( ?(l|d|g|c|load|gen|inj|set|[abn]))?( \d+)?$")
_TOPICS = (
    Topic("a transformer's tap or ratio", TAP, (0, 1, 100), _OTHER_FORMAT),
    Topic(
        "charging or a shunt",
        any_of("^b ^g ^y ^c bc bs gs bsh gsh ysh yc shunt* suscept* suszept* admit* conductance capacitance charging "
               "us μs nf uf μf kapazitat 电纳"),
        (0,),
        _rename("b", "c", "capacitor"),
    ),
    Topic(
        "a number of circuits or units",
        any_of("quantity qty count ^n$ ^lines$ circuits circuitos ckts cables runs parallel* paralel* systems systeme "
               "anzahl cantidad quantidade ternas bundle* conductors_per_phase ^units$ steps 回路数"),
        (1,),
        _rename("parallel") + " For loads or devices, multiply their powers by it.",
    ),
    Topic(
        "a factor on the values",
        any_of("scal* skal* multipl* mult diversity coincidence simultane* gleichzeitig* utili[sz]ation demand_factor "
               "^factor$ ^faktor$ correction"),
        (1, 100),
        "Multiply the values by it.",
    ),
    Topic(
        "how a load follows the voltage",
        any_of("zip const* exponent* alpha beta ^np$ ^nq$ ^kp$ ^kq$ α β"),
        (0,),
        _rename("p_exponent", "q_exponent"),
    ),
    Topic("a further load, generator or capacitor", POWER, (0,), _rename("gen_p", "gen_q", "capacitor")
          + " A further load is added to P and Q."),
)  # fmt: skip
# Under these a column is a result, a limit or a label, whatever else its heading says.
_NO_INPUT = any_of(
    "loss* verlust* perdida* perda* pertes flow* flujo fluxo cumul* downstream through max* min* pmax pmin qmax qmin "
    "limit* cost* price* usd eur candidate* energy kwh mwh customer* consumer* household* houses year years age id "
    "name priority loading current drop r_x x_r ^[rxbcgz]_0 zero_seq* fault* failure* short_circuit coord* "
    "construct* pole poles [pq]_?loss* [pq]ij [pq]_(from|to) sending weight* hour* measured tap_off 损耗"
)
_RATING = any_of("capacity rating rated")
_CAP = re.compile(r"((line|branch|cable|feeder|thermal|rated|rating) )*cap( rating)?( [km]w| mm 2)?")
_LEAST_RATING = 0.1  # in kA, MVA or per unit; below it the numbers are more likely charging
_DEVICE = re.compile("|".join(each.pattern for each in (words.LOAD, words.GENERATOR, words.CAPACITOR)))
_LABEL = any_of("no nr number point type class category factor % a amps bus node profile curve")
_STATUS = any_of(
    "stat status state service active activ[oa] aktiv enabled energi[sz]ed connected closed on online sw switch* "
    "estado etat zustand schaltzustand stato betrieb servicio situacao durum состояние 状态"
)
_OUTAGE = any_of("out_of_service outage open opened disconnected disabled inactive off offline abiert* offen")
_KIND = any_of("type typ tipo kind category element device equipment component art model class")
_VOLTAGE_LAW = any_of("z i cz ci zip constant_impedance constant_current const_z const_i impedance current")
NAMEPLATE = any_of("z zk uk ukr vk vkr ucc usc vsc impedan*")
WINDING = any_of("hv lv primary secondary from to")
_ALL_PHASES = any_of("3 3_ph* abc abcn a_b_c a_b_c_n ryb rybn rst uvw 123 l_1_l_2_l_3 three three_phase balanced")
_OF_PHASE = re.compile(r"([pq]|kw|kvar) ?(ph(?:ase)? ?)?(?:[abc]|l? ?[123])\b")


def account_for_columns(values: Values) -> None:
    """Note the columns of a table that were not used.

    Raises:
        InputError: One of them, or a word in one that was used, could change the answer.
    """
    section = values.section
    spare = values.spare_columns()
    labels = [column for name in ("type", "load_class", "name") if (column := section.column(name)) is not None]
    columns = list(dict.fromkeys([*spare, *labels]))
    for column in columns:
        _refuse_first(values, column, _by_cells(values, column))
    for column in spare:
        _refuse_first(values, column, _by_heading(values, column))
    left = [column for column in range(len(section.titles)) if column not in values.used]
    left = [column for column in left if not (section.by_order and section.headings[column] == SKIPPED)]
    named = [repr(section.titles[column]) for column in left if section.titles[column]]
    named += [
        f"{i + 1} (no heading)" for i in left if not section.titles[i] and not all(map(is_blank, section.cells(i)))
    ]
    if named:
        values.reading.notes.append(f"{values.where}: ignored the column {listing(named)}.")


def _refuse_first(values: Values, column: int, doubts: Iterator[tuple[Bools, str, str]]) -> None:
    title = values.section.titles[column]
    for rows, what, remedy in doubts:
        if rows.any():
            row = int(rows.argmax())
            cell = row_text(Row(0, [values.section.rows[row].at(column)]))
            skip = f'give --skip "{title}"' if title else "give --columns, with skip for it"
            raise values.error(
                row,
                f"'{title or column + 1}' holds '{cell[:40]}', which may be {what}, and would not be used. "
                f"{remedy.replace('{title}', title)} If it changes nothing, {skip}.",
            )


def _matching(texts: list[str], pattern: re.Pattern[str], whole: bool = True) -> Bools:
    found = {text for text in set(texts) if (pattern.fullmatch if whole else pattern.search)(text)}
    return np.array([text in found for text in texts])


def _texts(values: Values, column: int) -> list[str]:
    cells = values.section.cells(column)
    texts = {cell: "" if is_blank(cell) or is_unknown(cell) else plain(str(as_id(cell))) for cell in set(cells)}
    return [texts[cell] for cell in cells]


def _numbers(section: Section, column: int | None) -> Floats:
    cells = [""] * len(section.rows) if column is None else section.cells(column)
    numbers = {cell: cell_number(cell) for cell in set(cells)}
    return np.array([numbers[cell] for cell in cells])


def _has_no_impedance(section: Section) -> Bools:
    return np.asarray((_numbers(section, section.column("r")) == 0) & (_numbers(section, section.column("x")) == 0))


def _by_cells(values: Values, column: int) -> Iterator[tuple[Bools, str, str]]:
    """The rows whose cell says what bears on the flow, in a column of any heading."""
    section, texts = values.section, _texts(values, column)
    title = plain(section.titles[column])
    if section.kind == "conductors" or not any(text[:1].isalpha() for text in set(texts)):
        return
    if section.headings[column] != Heading("name") and not re.search("construct|install", title):
        off = _matching(texts, words.SWITCHED_OFF) & ~_matching(texts, any_of("n_o" if "n c" not in texts else "$^"))
        off |= _matching(texts, any_of("out_of_service not_in_service disconnected switched_off"), whole=False)
        yield off & values.live, "a status", _rename("closed")
    if section.kind == "branches":
        is_transformer = _matching(texts, words.TRANSFORMER, whole=False)
        is_kind = bool(_KIND.search(title)) or section.headings[column] == Heading("conductor")
        yield is_transformer & _has_no_impedance(section) & is_kind, "a transformer", _OTHER_FORMAT
        values.note_rows(
            _matching(texts, words.TRANSFORMER), "is a transformer, and was taken as its R and X at the one voltage."
        )
    loaded = np.any([np.abs(_numbers(section, section.column(name))) > 0 for name in "pqs"], axis=0)
    if _KIND.search(title):
        if section.kind == "buses" and not section.has("gen_p", "capacitor"):
            devices = _matching(texts, words.GENERATOR) | _matching(texts, words.CAPACITOR)
            yield devices & loaded, "a generator or a capacitor", "Give it a column gen_kw or capacitor_kvar."
        if column not in values.used and (section.kind == "buses" or words.LOAD.search(title)):
            yield _matching(texts, _VOLTAGE_LAW) & loaded, _TOPICS[4].what, "Add columns p_exponent and q_exponent."
    if column not in values.used:
        if not section.has("q"):
            yield _matching(texts, words.LEADING) & loaded, "a leading power factor", "Write `0.9 lead` in its cell."
        # Alone, a letter may be a phase or a class.
        only_units = all(is_unit(text) for text in set(texts) - {""}) and not (title and max(map(len, texts)) < 2)
        if only_units or re.search(r"\b(unit|einheit|unidad|uom)", title):
            yield _other_units(values, column), "a unit", "Write it in the heading of its column, or in its cells."
        if re.fullmatch(r"((no|number) of )?(phases?|phasing|fases?|phasen)", title):
            partial = ~_matching(texts, _ALL_PHASES) & np.array([bool(text) for text in texts])
            yield partial, "fewer than three phases", "Bring an unbalanced feeder as an OpenDSS file."


def _other_units(values: Values, column: int) -> Bools:
    """The rows whose cell is a unit of some column, and not the one that this column was read in."""
    cells = [str(cell) for cell in values.section.cells(column)]
    differing = set()
    for text in set(cells):
        meant = {name: unit for name in UNITS if values.has(name) and (unit := parse_unit(name, text))}
        if meant and not any(values.units.used.get(name) == unit for name, unit in meant.items()):
            differing.add(text)
    return np.array([cell in differing for cell in cells])


def _by_heading(values: Values, column: int) -> Iterator[tuple[Bools, str, str]]:
    """The rows whose number bears on the flow, by what the heading of its column is about."""
    section = values.section
    title, heading = plain(section.titles[column]), section.headings[column]
    quantity = heading.quantity if heading else ""
    is_device = section.role in ("generators", "capacitors")
    if not title or quantity in ("serial", "east", "pf") or (quantity == "north" and section.has("east")):
        return
    if _NO_INPUT.search(title) or (quantity == "b" and section.has("c")) or (title == "y" and section.has("east")):
        return
    if _RATING.search(title) and not (_DEVICE.search(title) or words.TRANSFORMER.search(title)):
        return
    numbers, texts = _numbers(section, column), _texts(values, column)
    given = np.abs(numbers) > 0
    if _is_capacity(section, title, numbers):
        own = section.titles[column]
        remedy = f'If it holds capacitors or charging, give --columns "{own}=capacitor" or "{own}=c", and its unit.'
        values.reading.note(f"{values.where}: took '{own}' as a capacity, which changes no flow. {remedy}")
        return
    flags = [words.FLAGS.get(text, words.switch_state(text)) for text in texts]
    if all(flag is not None or not text for flag, text in zip(flags, texts, strict=True)):
        if _OUTAGE.search(title):
            says_yes = np.array([words.FLAGS.get(text, False) for text in texts])
            yield says_yes & values.live, "a status", _rename("open")
        elif _STATUS.search(title) and not re.fullmatch(r"(has )?(sw|switch\w*)", title):
            yield np.array([flag is False for flag in flags]) & values.live, "a status", _rename("closed")
    if section.kind == "branches":
        if NAMEPLATE.search(title) or words.TRANSFORMER.search(title):
            yield given & _has_no_impedance(section), "a transformer's nameplate", _OTHER_FORMAT
        if WINDING.search(title) and "kv" in title.split():
            yield given & (numbers != np.nanmax([0, *numbers])), "a transformer's other voltage", _OTHER_FORMAT
    if re.fullmatch(r"((no|number) of |n )?(phases|fases|phasen|nphases)", title):
        yield np.isin(numbers, (1, 2)), "fewer than three phases", "Bring an unbalanced feeder as an OpenDSS file."
    if _OF_PHASE.match(title) and _phases_add_up(section, title[0] == "q" or "kvar" in title):
        return
    if re.search(r"[km]va\b", title) and not is_device:
        # Beside a row's P, a kVA is a rating or the same load again.
        lone = (
            given & np.isnan(_numbers(section, section.column("p"))) & np.isnan(_numbers(section, section.column("s")))
        )
        if section.has("p", "s") and words.LOAD.search(title):
            yield lone, "a further load", _rename("s")
        return
    if len(numbers) > 2 and (np.diff(numbers) == 1).all():  # it only counts the rows
        return
    for topic in _TOPICS:
        if topic.headings.search(title):
            yield ~np.isnan(numbers) & ~np.isin(numbers, topic.neutral), topic.what, topic.remedy
            return
    if (_DEVICE.search(title) and not _LABEL.search(title)) or quantity in ("p", "q", "s", "gen_p", "gen_q"):
        yield given, _TOPICS[-1].what, _TOPICS[-1].remedy


def _is_capacity(section: Section, title: str, numbers: Floats) -> bool:
    """Whether `Cap` is short for capacity. A capacitor is not rated in kW, and does not stand at nearly every bus."""
    if not _CAP.fullmatch(title) or section.role:
        return False
    if re.search(r"thermal|[km]w|mm", title):
        return True
    if section.kind == "branches":
        rated = numbers >= _LEAST_RATING
    else:  # a bus's capacity carries its load
        load = np.abs(_numbers(section, section.column("p" if section.has("p") else "s")))
        rated = (numbers >= load)[load > 0]
    return bool(rated.sum() > max(1, 2 / 3 * len(rated)))


def _phases_add_up(section: Section, reactive: bool) -> bool:
    """Whether the columns of the three phases only split the total that was used."""
    titles = [plain(title) for title in section.titles]
    parts = [i for i, t in enumerate(titles) if _OF_PHASE.match(t) and (t[0] == "q" or "kvar" in t) == reactive]
    total = np.nan_to_num(_numbers(section, section.column("q" if reactive else "p")))
    return len(parts) == 3 and np.allclose(np.nansum([_numbers(section, i) for i in parts], axis=0), total, rtol=0.02)


def account_for_devices(values: Values) -> None:
    """Raise if a table that is named after a kind of device gave none, or gave them as loads."""
    section, about = values.section, values.section.about(values.reading)
    if section.kind != "buses" or words.ASIDE.search(about) or section.has("gen_p", "gen_q", "capacitor"):
        return
    subject = subject_of(about)
    sized = any((np.abs(_numbers(section, column)) > 0).any() for column in values.spare_columns())
    if subject in ("capacitors", "generators", "devices") and sized and not section.has("p", "s"):
        raise InputError(
            f"{values.where} lists {subject}, but no column gives their output. Name it, as with --columns "
            '"Size=gen_p" or "Size=capacitor", or leave the table out with '
            f"{values.reading.skip_option(section.table)}."
        )
