"""Which encoding a text file is in: by its mark, its validity, or the words that it spells."""

import codecs
import itertools
import re

from steadyplan.errors import RefusedInputError
from steadyplan.ingest.log import Log, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CYRILLIC, _WESTERN = "windows-1251", "windows-1252"
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_BETWEEN_WORDS = re.compile("[\xa0’–—…]+")
_AROUND_WORDS = "«»„“”‘•°·€№§©®™±£¥²³½¼¾×µ¿¡"
_SAMPLE = 5_000


def as_utf8(label: str, content: bytes, stated: str | None, log: Log) -> bytes:
    """``stated`` is believed unless the file has a mark or is valid UTF-8."""
    encoding = _marked(content)
    if encoding is None and _is_utf8(content):
        return content
    encoding = encoding or stated or _code_page(label, content, log)
    try:
        return content.decode(encoding).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)]
        line = before.count(b"\n") + 1
        fault = f"{label}, row {line}: this is not {encoding} text. Save the file again as UTF-8."
        raise RefusedInputError([fault]) from None


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each letter of the header.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > 2 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _code_page(label: str, content: bytes, log: Log) -> str:
    found = list(itertools.islice(_WORD.finditer(content), _SAMPLE))
    words = list(dict.fromkeys(match[0] for match in found))
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return "utf-8"  # with a damaged line, which decoding will name
    telling = [word for word in words if _read(word, _CYRILLIC) != _read(word, _WESTERN)]
    if not telling:
        return _WESTERN
    fitting = [page for page in (_CYRILLIC, _WESTERN) if _fits(telling, page)]
    example = max(telling, key=len)
    if len(fitting) == 1:
        page = fitting[0]
        log.note(
            f"{label} was read as {page}, which gives {quoted(_read(example, page))}. "
            "If that is wrong, give --encoding."
        )
        return page
    row = content.count(b"\n", 0, content.find(example)) + 1
    readings = " and ".join(f"{quoted(_read(example, p))} in {p}" for p in (_CYRILLIC, _WESTERN))
    raise RefusedInputError(
        [
            f"{label}, row {row}: the encoding is unclear, since a word reads {readings}. "
            f"Give --encoding {_CYRILLIC}, {_WESTERN} or another, or save the file as UTF-8."
        ]
    )


def _read(word: bytes, page: str) -> str:
    return word.decode(page, "replace")


def _fits(words: list[bytes], page: str) -> bool:
    """Some word is typical of the code page, and at most one in twenty is impossible in it."""
    pieces = (piece for word in words for piece in _BETWEEN_WORDS.split(_read(word, page)))
    parts = [part for piece in pieces if not (part := piece.strip(_AROUND_WORDS)).isascii()]
    if page == _CYRILLIC:
        possible = [part for part in parts if _is_word(part) and not _has_latin(part)]
        typical = any(len(part) >= 3 for part in possible)
    else:
        possible = [part for part in parts if _is_word(part) and not _is_all_accents(part)]
        typical = any(map(_has_latin, possible)) or (not parts and b"\x80" in b"".join(words))
    return typical and 20 * len(possible) >= 19 * len(parts)


def _is_word(text: str) -> bool:
    """Letters in a case that people write. Another code page's text comes out in a jumble."""
    plain = text.replace("ß", "")
    return text.isalpha() and (plain.islower() or plain.isupper() or plain[:2].istitle())


def _has_latin(text: str) -> bool:
    return re.search("[A-Za-z]", text) is not None


def _is_all_accents(text: str) -> bool:
    return re.search(r"[^\x00-\x7f]{3}", text) is not None
