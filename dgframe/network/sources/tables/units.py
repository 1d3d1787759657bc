"""The unit of a column: from `--units`, else its heading, its partner's, a remark, and only then by custom."""

from dgframe.arrays import Floats
from dgframe.errors import InputError, listing
from dgframe.network.sources.tables.columns import Section
from dgframe.network.sources.tables.headers import UNITS, parse_unit
from dgframe.network.sources.tables.reading import Reading
from dgframe.network.sources.tables.remarks import Remark, Remarks

PARTNERS = {"r": "x", "x": "r", "p": "q", "q": "p", "gen_p": "p", "gen_q": "q", "capacitor": "q"}
"""A column without a unit takes its partner's: P in MW means Q in Mvar."""

_USUAL = {
    **{"r": "ohm", "x": "ohm", "p": "kW", "q": "kvar", "s": "kVA", "length": "km", "max_a": "A", "kv": "kV"},
    **{"gen_p": "kW", "gen_q": "kvar", "capacitor": "kvar", "vm": "pu"},
}
_KINDS = {"r": "impedance", "x": "impedance", "length": "length", "p": "power", "q": "power", "s": "power"}
_LEAST_KW = 5  # for the largest load of a medium-voltage feeder; below it the numbers are more likely MW
_MOST_MW = 100


def like_partner(quantity: str, unit: str, partner: str | None = None) -> str:
    """The unit of a quantity that is as large as this unit of its partner: kvar for kW."""
    return list(UNITS[quantity])[list(UNITS[partner or PARTNERS[quantity]]).index(unit)]


class ColumnUnits:
    """Finds the units of one section's columns, and keeps those that it had to assume."""

    def __init__(self, section: Section, reading: Reading, remarks: Remarks) -> None:
        self._section, self._reading, self._remarks = section, reading, remarks
        self.used: dict[str, str] = {}
        """The unit that each column was read in, where its cells gave none."""
        self._assumed: dict[str, str] = {}
        self._said: dict[str, Remark] = {}

    def stated(self, quantity: str) -> str | None:
        """The unit that `--units` or the heading gives."""
        column = self._section.column(quantity)
        heading = None if column is None else self._section.headings[column]
        return self._reading.units.get(quantity) or (heading.unit if heading else None)

    def of(self, quantity: str, values: Floats, in_other_cells: set[str]) -> str:
        """The unit of a column's cells that give none themselves.

        Args:
            quantity: The column.
            values: The numbers in those cells.
            in_other_cells: The units that other cells of the column give.

        Raises:
            InputError: More than one unit could be meant.
        """
        self.used[quantity] = self._find(quantity, values, in_other_cells)
        return self.used[quantity]

    def _find(self, quantity: str, values: Floats, in_other_cells: set[str]) -> str:
        if (unit := self.stated(quantity)) in UNITS[quantity]:
            return str(unit)
        if unit or in_other_cells - {_USUAL.get(quantity)}:
            raise self._unclear(quantity)
        partner = PARTNERS.get(quantity)
        if partner and (unit := self.stated(partner)) in UNITS[partner]:
            unit = like_partner(quantity, str(unit))
        elif unit := self._from_remarks(quantity, values):
            return unit
        elif not (unit := _USUAL.get(quantity)) or (not in_other_cells and self._is_doubtful(quantity, values)):
            raise self._unclear(quantity)
        self._assumed[quantity] = unit
        return unit

    def base_mva(self, quantity: str) -> float:
        """The base of a column in per unit, from `--base-mva` or a remark."""
        given, stated = self._reading.options.base_mva, self._remarks.figures("base_mva")
        if given:
            if stated and given not in stated:
                self._reading.note(f"--base-mva {given:g} was used, though {next(iter(stated.values()))}.")
            return given
        if len(stated) == 1:
            ((base_mva, remark),) = stated.items()
            self._reading.note(f"Took the base as {base_mva:g} MVA: {remark}. --base-mva changes that.")
            return base_mva
        why = f" ({self._said[quantity]}; --units {quantity}=UNIT overrules that)" if quantity in self._said else ""
        raise InputError(
            f"{self._section.table.where()}: {self._title(quantity)} is in per unit{why}, and the base is not in "
            "the table. Give it with --base-mva (`base_mva:` in a case file)."
        )

    def note_assumed(self) -> None:
        """Note the units that no heading gave."""
        if self._assumed:
            assumed = ", ".join(f"{quantity} in {unit}" for quantity, unit in self._assumed.items())
            self._reading.note(
                f"{self._section.table.where()}: no unit is given; assumed {assumed}. --units changes that."
            )
            for remark in self._remarks.with_initials[:1]:
                self._reading.note(f"{remark}, which was taken as a name. If it means per unit, give --units.")

    def _from_remarks(self, quantity: str, values: Floats) -> str | None:
        claims = self._remarks.units(_KINDS.get(quantity, ""), self._section.table)
        meant = {_as_unit(quantity, claim.unit): claim for claim in sorted(claims, key=lambda claim: claim.sure)}
        if not meant:
            return None
        unit, claim = next(((u, c) for u, c in meant.items() if u != _USUAL[quantity]), next(iter(meant.items())))
        if unit == _USUAL[quantity] and not claim.sure:
            return None
        too_large = claim.kind == "power" and unit is not None and unit[0] in "Mp" and abs(values).max() > _MOST_MW
        if unit is None or len(meant) > 1 or not claim.sure or too_large:
            raise self._unclear(quantity, f", since {claim.remark}")
        self._said[quantity] = claim.remark
        self._reading.note(f"Read {quantity} in {unit}: {claim.remark}.")
        return unit

    def _is_doubtful(self, quantity: str, values: Floats) -> bool:
        section, options = self._section, self._reading.options
        if quantity in ("r", "x"):
            # Beside a length an impedance may be per km; beside a base, or MATPOWER's names and MW, per unit.
            as_matpower = self._is_matpower() and self._reading.units.get("p") == "MW"
            return section.has("length") or section.kind == "conductors" or bool(options.base_mva) or as_matpower
        if quantity == "length":  # beside ohms per mile, a length is hardly in km
            return any("/" in unit and "/km" not in unit for unit in self._reading.per_length_units)
        if quantity in ("p", "s") or (section.role and quantity in ("gen_p", "capacitor")):
            return (options.kv or 1) >= 1 and abs(values).max() < _LEAST_KW
        return False

    def _is_matpower(self) -> bool:
        return bool({"fbus", "f_bus", "bus_i"} & {title.lower() for title in self._section.titles})

    def _unclear(self, quantity: str, why: str = "") -> InputError:
        base = " If these are MATPOWER's tables, in MW and per unit, give only --base-mva." * self._is_matpower()
        return InputError(
            f"{self._section.table.where()}: the unit of {self._title(quantity)} is not clear{why}. Give --units "
            f"{quantity}=UNIT with one of: {listing(UNITS[quantity], most=20)}."
            + (base or " Per unit also needs --base-mva." * (bool(why) and "pu" in UNITS[quantity]))
        )

    def _title(self, quantity: str) -> str:
        return f"'{self._section.titles[self._section.column(quantity) or 0]}'"


def _as_unit(quantity: str, text: str) -> str | None:
    """A unit from a remark as one of this quantity: `Loads in MW` puts Q in Mvar."""
    text = "pu" if text.startswith(("por unidad", "标幺", "о.е")) else text.replace("per cent", "%")
    for other in "pqs" if _KINDS[quantity] == "power" else (quantity,):
        if unit := parse_unit(other, text):
            return like_partner(quantity, unit, other)
    return None
