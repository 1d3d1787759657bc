"""Loads, generators and capacitors, from a bus table or from the rows of a branch table."""

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.errors import InputError, listing
from dgframe.files.numerals import Formatted
from dgframe.files.tables import is_blank, is_unknown
from dgframe.network.sources.elements import Columns
from dgframe.network.sources.tables.values import Values
from dgframe.network.sources.tables.words import (
    ABSENT,
    FLAGS,
    LAGGING,
    LEADING,
    PRESENT,
    SWITCHED_OFF,
    plain,
    switch_state,
)

PHASES = 3


def read_loads(values: Values, buses: Ints) -> Columns:
    """One load for each row that has power or customers."""
    p_mw, q_mvar = _powers(values)
    if values.reading.per_phase:
        p_mw, q_mvar = PHASES * p_mw, PHASES * q_mvar
    elif (remark := values.remarks.per_phase(values.section.table)) and not {"p", "s"} & set(values.reading.units):
        name, unit = ("p", "kW") if values.has("p") else ("s", "kVA")
        unit = values.units.stated(name) or unit
        raise InputError(
            f"{remark}, so the loads may be per phase. If they are, give --units {name}={unit}/phase, and --kv "
            f"line to line; if they are the totals of three phases, give --units {name}={unit}."
        )
    loads: Columns = {"bus": buses, "p_mw": p_mw, "q_mvar": q_mvar}
    for name in filter(values.has, ("customers", "p_exponent", "q_exponent")):
        loads[name] = values.numbers(name)
    customers = values.numbers("customers")
    values.refuse(customers < 0, "the number of customers is negative. Check it.")
    if values.has("load_class"):
        loads["load_class"] = np.array([word and word.lower() for word in values.words("load_class")], object)
    kept = _in_service(values, (p_mw != 0) | (q_mvar != 0) | (customers > 0))
    repeats = kept & _repeated(np.where(kept, buses, -1))
    values.note_rows(repeats, "loads a bus that an earlier row loads; the loads add up.")
    return {name: column[kept] for name, column in loads.items()}


def read_generators(values: Values, buses: Ints) -> Columns:
    """One fixed generator for each row that has an output."""
    p_mw, q_mvar = _power(values, "gen_p"), _power(values, "gen_q")
    if values.section.role and values.has("pf") and not values.has("gen_q"):
        problem = "a generator's power factor does not say whether it supplies kvar. Add a column gen_kvar."
        values.refuse(values.numbers("pf") < 1, problem)
    sgens: Columns = {"bus": buses, "p_mw": p_mw, "q_mvar": q_mvar}
    if values.has("profile"):
        sgens["profile"] = np.array(values.words("profile"), object)
    kept = _in_service(values, (p_mw != 0) | (q_mvar != 0))
    return {name: column[kept] for name, column in sgens.items()}


def read_capacitors(values: Values, buses: Ints) -> Columns:
    """One shunt for each row that has a capacitor."""
    mvar = _power(values, "capacitor")
    if values.section.role:
        values.refuse(mvar < 0, "the capacitor's size is negative, as a reactor's would be. Write it without a sign.")
    kept = _in_service(values, mvar != 0)
    return {"bus": buses[kept], "q_mvar": -mvar[kept]}


def _in_service(values: Values, present: Bools) -> Bools:
    """Those of the rows that a bus table's status does not switch off. A branch's status is the branch's own."""
    if values.section.kind != "buses" or not values.has("closed"):
        return present
    if labels := _labels(values):
        shown = listing(map(repr, labels))
        values.reading.note(f"{values.where}: took rows whose {values.title('closed')} is {shown} as in service.")
    values.live = values.flags("closed", blank=True, closed=True, opened=False, like_blank=labels)
    values.note_rows(present & ~values.live, f"is switched off by {values.title('closed')}, and was left out.")
    return present & values.live


def _labels(values: Values) -> list[str]:
    """The words of a status column that describe a row, and switch nothing on or off."""
    texts = values.words("closed")
    distinct = list(dict.fromkeys(filter(None, texts)))
    unknown = [text for text in distinct if switch_state(text) is None and plain(text) not in FLAGS]
    if len(set(texts)) == 1 and not values.section.role:  # one word for every load sets none apart
        return unknown
    there = [text for text in unknown if not ABSENT.search(plain(text)) and not SWITCHED_OFF.search(plain(text))]
    # `State` may be a region, and `Service` a tariff.
    if len(set(texts)) == 1 or (unknown == distinct and plain(values.title("closed")) in ("state", "service")):
        return there
    return [text for text in there if PRESENT.fullmatch(plain(text))]


def _repeated(buses: Ints) -> Bools:
    repeated = np.ones(len(buses), dtype=bool)
    repeated[np.unique(buses, return_index=True)[1]] = False
    return repeated


def _given(values: Values, quantity: str) -> Floats:
    unknown = [is_unknown(cell) for cell in values.cells(quantity)]
    values.refuse(unknown, f"{quantity} is marked as unknown. Write its value, or 0 or nothing for none.")
    return values.numbers(quantity)


def _power(values: Values, quantity: str) -> Floats:
    return np.nan_to_num(_given(values, quantity))


def _powers(values: Values) -> tuple[Floats, Floats]:
    """Each row's P and Q, from whichever two of P, Q, S and the power factor it has."""
    p_mw, q_mvar = _given(values, "p"), _given(values, "q")
    s_mva = np.full(len(p_mw), np.nan)
    if values.has("s") and (np.isnan(p_mw).any() or not values.has("q")):
        s_mva = values.numbers("s") if values.has("p") else _given(values, "s")
    by_s = ~(np.abs(p_mw) > 0) & (np.abs(s_mva) > 0)
    by_factor = by_s | ((np.abs(p_mw) > 0) & np.isnan(q_mvar))
    if values.has("p") and values.has("q"):
        by_factor &= np.array([not is_blank(cell) for cell in values.cells("pf")]) if by_factor.any() else False
        problem = f"{values.title('s')} gives a load in kVA, but the row has no power factor. Add it, or its P and Q;"
        values.refuse(by_s & ~by_factor & np.isnan(p_mw), f"{problem} for a rating, give --skip {values.title('s')}.")
        half = (np.isnan(p_mw) != np.isnan(q_mvar)) & ~by_factor
        values.note_rows(half, "has only one of P and Q; the other was taken as 0.")
    if by_factor.any():
        problem = f"P is 0, but {values.title('s')} is not. Empty one of them, or give --skip {values.title('s')}."
        values.refuse(by_factor & by_s & (p_mw == 0), problem)
        factor, sign = _power_factors(values, by_factor)
        p_mw = np.where(by_factor & by_s, s_mva * factor, p_mw)
        q_mvar = np.where(by_factor & np.isnan(q_mvar), sign * p_mw * np.tan(np.arccos(factor)), q_mvar)
    elif not values.has("p", "s"):
        raise _too_few_columns(values)
    return np.nan_to_num(p_mw), np.nan_to_num(q_mvar)


def _too_few_columns(values: Values) -> InputError:
    return InputError(
        f"{values.where}: a load needs columns for P and Q, or for P or S and the power factor, such as "
        f"p_kw and q_kvar. The columns are {listing(map(repr, values.section.titles), most=20)}. Add one, name one "
        'as with --columns "Blind=q", or write a line such as `Power factor 0.9` above the table.'
    )


def _power_factors(values: Values, needed: Bools) -> tuple[Floats, Floats]:
    """Each row's power factor, and 1 where it lags or -1 where it leads."""
    factor, notes = values.numbers("pf"), values.reading.notes
    if values.has("pf"):
        typed = np.array([not isinstance(cell, Formatted) for cell in values.cells("pf")])
        in_percent = (np.array(values.suffixes("pf")) == "%") | (("%" in values.title("pf")) & (factor > 1))
        factor = np.where(typed & in_percent, factor / 100, factor)
    elif len(stated := values.remarks.figures("pf")) == 1:
        ((value, remark),) = stated.items()
        factor[:] = value
        notes.append(f"Took every load's power factor as {value:g}: {remark}.")
    else:
        raise _too_few_columns(values)
    factor = np.where(needed, factor, 1.0)
    values.refuse(~((factor > 0) & (factor <= 1)), "the power factor must be above 0 and at most 1. Check it.")
    senses = [plain(suffix) for suffix in values.suffixes("pf")] if values.has("pf") else [""] * len(factor)
    for column in values.spare_columns():
        texts = [plain(str(cell)) for cell in values.section.cells(column)]
        if any(texts) and all(LEADING.fullmatch(text) or LAGGING.fullmatch(text) for text in set(texts) - {""}):
            senses = texts
            values.used.add(column)
    leads = np.array([bool(LEADING.fullmatch(sense)) for sense in senses])
    if not leads.any():
        heading = values.title("pf") if values.has("pf") else ""
        if said := f"the heading is {heading}" if LEADING.search(plain(heading)) else values.remarks.leading():
            raise InputError(
                f"{values.where}: some power factors may be leading, since {said}. Write `lead` behind each that "
                "is, as in `0.9 lead`, or take those words out."
            )
    notes.append(f"{values.where}: power factors were taken as lagging{', unless marked leading' * bool(leads.any())}.")
    return factor, np.where(leads, -1.0, 1.0)
