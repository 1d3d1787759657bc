"""The one place that opens a user's file and decodes its bytes."""

import codecs
import re
import unicodedata
from pathlib import Path

from dgframe.errors import InputError, suggest

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of a regular file of at most `max_bytes`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.exists():
            raise missing(path)
        if not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file and name that.")
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(
                f"{path} has {size / 2**20:,.0f} MB; the limit for such a file is {max_bytes // 2**20} MB. "
                "Check that it is the right file."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def first_bytes(path: Path, count: int = 4) -> bytes:
    """The bytes that tell a file's kind; none of a folder, a pipe or an unreadable file."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(count)
    except OSError:
        return b""


def first_letters(path: Path, count: int) -> bytes:
    """The same without zero bytes, so that a word in ASCII is found in UTF-16 too."""
    return first_bytes(path, count).replace(b"\0", b"")


def missing(path: Path) -> InputError:
    """The error for a path that does not exist, with the nearest name beside it."""
    try:
        remedy = suggest(path.name, (other.name for other in path.parent.iterdir()))
    except (OSError, ValueError):
        remedy = ""
    return InputError(f"{path}: no such file. {remedy if remedy.endswith('?') else 'Check the path.'}")


def read_text(
    path: Path, notes: list[str], encoding: str | None = None, max_bytes: int = MAX_FILE_BYTES, errors: str = "strict"
) -> str:
    """A file's text with Unix line ends. A guessed code page is reported in `notes`."""
    raw = read_bytes(path, max_bytes)
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if marked and encoding:
        notes.append(f"{path.name} is marked as {marked.upper()}, so --encoding was not used.")
    chosen = marked or encoding or _unmarked_unicode(raw)
    if chosen is None:
        chosen = _code_page(raw)
        notes.append(
            f"{path.name} is not Unicode; it was read as {chosen}. "
            "If names look wrong, save it as UTF-8; a feeder also takes --encoding."
        )
    try:
        text = raw.decode(chosen, errors)
    except LookupError:
        raise InputError(f"{path}: --encoding {chosen} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {chosen} text. Save the file as UTF-8; a feeder also takes --encoding."
        ) from None
    # Joined files keep a mark in the middle; DOS tools end a file with Ctrl-Z, and some pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check that it is the right file.")
    text = unicodedata.normalize("NFC", text)  # macOS stores an accent apart from its letter
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_unicode(raw: bytes) -> str | None:
    head = raw[:4096].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        # Where most letters are UTF-8, a code page would garble them: decoding will name the stray byte.
        letters = re.findall(r"[^\0-\x7f]", raw[: 2**20].decode("utf-8", errors="replace"))
        return "utf-8" if 0 < 3 * letters.count("\ufffd") <= len(letters) else None
    return "utf-8"


def _code_page(raw: bytes) -> str:
    # A few accents among numbers are too little for statistics, and nearly always Western European.
    # Other scripts show as runs of high bytes.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", raw[: 2**20])
    if any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw) else "cp1252"
