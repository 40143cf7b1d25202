"""Turn a text file's bytes into text."""

import codecs
import re

from charset_normalizer import from_bytes

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those that spreadsheets save in. Among all that exist, a detector often picks an obsolete one.
_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)),
    *("gb18030", "euc_jp", "koi8_r"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NON_ASCII = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")


def decode(content: bytes, encoding: str | None) -> tuple[str, list[Notice]]:
    """The text, and a warning if the encoding had to be guessed."""
    known = encoding or _marked_encoding(content)
    notes = []
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise MivsError(f"There is no encoding '{known}'. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if known:
            raise MivsError(
                f"It is not valid {known} text. It may be cut short or have another encoding."
            ) from None
        text, note = _decode_by_guess(content)
        notes.append(note)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise MivsError(
            f"It is neither plain text nor a known data format: line {line} holds a control "
            "character. Save the data again, as CSV for example."
        )
    return text, notes


def _decode_by_guess(content: bytes) -> tuple[str, Notice]:
    as_utf8 = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(as_utf8))
    if len(_NON_ASCII.findall(as_utf8)) >= 2 * strays:
        # UTF-8 with something pasted in: a code page would garble all the rest.
        text = _STRAY_BYTE.sub(
            lambda m: m[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), as_utf8
        )
        how, suspect = (
            "partly not UTF-8, and those parts were read as cp1252",
            _STRAY_BYTE.search(as_utf8),
        )
    else:
        text = content.decode(guess := _guess_code_page(content))
        how, suspect = f"not UTF-8 and was read as {guess}", _NON_ASCII.search(text)
    at = suspect.start() if suspect else 0
    example = " ".join(text[max(at - 10, 0) : at + 10].split())
    note = f"The file is {how}. If '{example}' looks wrong, set the text encoding."
    return text, Notice("encoding-guessed", note, cells=[f"'{example}'"])


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # UTF-16 without a mark: digits and separators leave every other byte zero.
    head = content[:4096]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > max(len(high_bytes) / 2, 1):
            return name
    return None


def _guess_code_page(content: bytes) -> str:
    # Detectors misjudge a few accents among numbers, so ask one only about non-Latin scripts.
    if _FOREIGN_WORD.search(content):
        words = b" ".join(re.findall(rb"[^\d,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", content[:200_000]))
        for match in from_bytes(words, cp_isolation=_CODE_PAGES):
            if _decodes(content, match.encoding):
                return match.encoding
    return "cp1252" if _decodes(content, "cp1252") else "mac_roman"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
