"""The words by which titles, names and cells show what they are about, in the languages of published feeders.

Every pattern is searched in text that `plain` has made.
"""

import re
import unicodedata
from functools import lru_cache


def without_accents(text: str) -> str:
    """The text with plain letters in place of accented and decorated ones."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words and numbers with one blank between them: `capBank_2 (kVAr)` is `cap bank 2 kvar`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", without_accents(text[:500]))
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", text.casefold()))


def any_of(words: str) -> re.Pattern[str]:
    """A pattern for any of these words. `*` stands for any ending, and `_` for a blank.

    Chinese has no blanks, so its words are found anywhere.
    """
    parts = [
        word if word >= "\u4e00" else r"(?<!\w)" + word.replace("*", r"\w*").replace("_", " ") + r"(?!\w)"
        for word in words.split()
    ]
    return re.compile("|".join(parts))


LOAD = any_of("load loads loaddata demand* carga* lasten last verbrauch* carich* carico beban нагруз* 负荷")
BUS = any_of("bus buses busdata bdata node* barra* knoten nodo* noeud* 节点")
LINE = any_of("line lines linedata ldata branch* linea* linha* ligne* leitung* ramo* rama* 支路 线路")
CAPACITOR = any_of(
    "cap caps capdata capbank* capacitor* kondensator* condensa* kapasitor* compensa* kompensation* qc pfc "
    "конденсатор* 电容器 补偿"
)
GENERATOR = any_of(
    "gen gens gendata sgen generat* generad* generac* gerad* gerac* dg dgs dgdata der pv solar* photovolt* "
    "fotovolt* wind erzeug* einspeis* генера* 发电 光伏 电源"
)
TRANSFORMER = any_of("transfo* trasform* trafo* xfmr* xfm tx regulat* regulad* oltc трансформатор* 变压器")
OTHER_DEVICE = any_of("shunt* reactor reactors motor* storage batter* bess statcom dstatcom svc ev evs charger*")
TIE = any_of("tie ties tieline* tiedata tieswitch* normally_open open_points enlace* trennstelle* 联络")
SWITCH = any_of("switch* breaker* open opened outage* schalter chave* interruptor* 开关")

# What is listed under these does not stand in the network, or is no input of a power flow.
ASIDE = any_of(
    "candidate* option* propos* catalog* cost* price* tariff* usd eur result* solution* output_of loss* verlust* "
    "perdida* perda* pertes profile* curve* shape* hour* time* speed irradian* date* day daily "
    "month* season* level levels "
    "failure* reliab* coord* limit* bounds"
)

TOTAL = any_of(
    "total totals totale totaal totaux totales subtotal* sum summe zwischensumme somme suma soma somma gesamt* "
    "insgesamt jumlah toplam razem σ overall average avg mean итого всего сумма 合计 总计"
)

PER_PHASE = r"(?:\b(?:per|por|par|pro|je|each|one)[ _-]|/ ?)(?:phase|fase|ph)\b|на фазу|每相"
"""This one is searched in text that is only in lower case."""

LEADING = any_of("lead leading capacitive cap kapazitiv kap adelanto adelantado capacitivo")
LAGGING = any_of("lag lagging inductive ind induktiv atraso atrasado inductivo indutivo")

_YES = "1 true yes y x ja oui si sim wahr vrai да"
_NO = "0 false no n nein non nao falsch faux нет"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)

_CLOSED = (
    "closed,existing,ok,close,c,on,nc,n c,normally closed,in service,in,active,connected,energized,"
    "energised,sectionalizing,"
    "sectionalising,cerrado,cerrada,fechado,fechada,geschlossen,ein,ferme,chiuso,вкл,闭合"
)
SWITCHED_OFF = any_of(
    "open opened off n_o normally_open out_of_service not_in_service inactive disconnected de_energi* deenergi* "
    "switched_off decommissioned removed retired abandoned abiert* abert* offen ausser_betrieb "
    "ouvert hors_service fuera_de_servicio aperto "
    "откл 断开"
)
_THERE = any_of(
    "new newly old existing added upgraded built installed commissioned connected active operating operational "
    "in_operation in_use in_service live online enabled firm flexible interruptible critical non_critical essential "
    "non_essential normal permanent temporary metered unmetered measured estimated assumed verified checked good fair "
    "poor residential domestic commercial industrial agricultural neu alt bestand nuev[oa] nov[oa] existente nouveau "
    "nouvelle existant*"
).pattern
PRESENT = re.compile(rf"(?:{_THERE})(?: (?:{_THERE}|loads?|connections?|customers?|consumers?|(?:in )?\d{{4}}))*")
"""What a status may say of a load or device that is there, besides that it is on."""
ABSENT = any_of(
    "plan* geplant propos* future candidate* pending approved cancel* demolish* dismantl* spare vacant unused idle "
    "disabled offline standby fault* out not no"
)
"""What it may say of one that is not there, or not yet."""
_STATES = dict.fromkeys(_CLOSED.split(","), True) | dict.fromkeys(("o", "out", "aus", "tie"), False)


def switch_state(text: str) -> bool | None:
    """True for a word such as `closed` or `in service`, False for `open`; None for any other."""
    return False if SWITCHED_OFF.fullmatch(plain(text)) else _STATES.get(plain(text))
