"""Bytes to lines of text, however they were saved. All decoding happens here."""

import codecs
import io
import re
from collections.abc import Iterator

from islands.formats.files import LineError
from solvers.errors import InputError

_LONGEST_PIECE = 1 << 20
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NOT_TEXT = "it is not a text file; unpack it if it is compressed, or save it as plain text"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# Typeset minus signs, then what cannot be seen: marks, zero-width spaces, DOS's end of file.
_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\u200e\u200f\x1a")
_PLAIN = str.maketrans("\u2212\u2013", "--") | _INVISIBLE
_WORD_BYTES = re.compile(rb"[A-Za-z\x80-\xff]+")
# Three accents in a row, a capital or a sign inside a word, or a byte that has no letter.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[a-zß-ÿ][À-ÞŠŒŽŸ]|[^\W\d][£¥¯³¹¼¾¿œ†‡ˆ‰§][^\W\d]|[£¥¯¹³][a-zß-ÿ]|[a-z]{2}[¹³]|\ufffd"
    r"|ø[áí]|[ìù][b-df-hj-np-tv-zšž]"  # Czech's ř, ě and ů
)
_CODE_PAGES = [*(f"cp{n}" for n in (*range(1250, 1258), 932, 949, 950)), "gb18030", "mac_roman"]

Line = tuple[int, str]


def lines(file: io.BufferedReader) -> Iterator[Line]:
    """Each line that is not blank, stripped, with its number counted from 1.

    The file is read only as far as it is asked for. A very long line therefore comes in several
    pieces with one number, cut between words.
    """
    encoding = _encoding(file.peek(4096)[:4096])
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with io.TextIOWrapper(file, encoding, errors) as stream:
        number, held = 1, ""
        while piece := stream.readline(_LONGEST_PIECE):
            text, held = held + piece, ""
            if len(piece) == _LONGEST_PIECE and not piece.endswith("\n"):
                cut = max(map(text.rfind, " \t;")) + 1 or text.rfind(",") + 1
                if not cut:
                    raise LineError(number, _NOT_TEXT)
                text, held = text[:cut], text[cut:]
            if text := _plain(text):
                yield number, text
            number += piece.endswith("\n")
        if held := _plain(held):
            yield number, held


def decoded(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """A whole file's text, and the code page if one had to be guessed. For files with names."""
    try:
        text, guess = data.decode(encoding or _encoding(data[:4096])), None
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1250") from None
    except UnicodeError:
        if encoding or _encoding(data[:4096]) != "utf-8":
            raise InputError(
                f"it is damaged, or not {encoding or 'Unicode'}; save it as UTF-8"
            ) from None
        text = data.decode("utf-8", "surrogateescape")
        # One letter pasted from elsewhere must not change how all the others are spelt.
        if 2 * len(_UNDECODED.findall(text)) <= len(_NOT_ASCII.findall(text)):
            guess = "UTF-8 with some cp1252"
            text = _UNDECODED.sub(
                lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), text
            )
        else:
            guess = _code_page(data)
            text = data.decode(guess, "replace")
    return text.translate(_INVISIBLE), guess


def _code_page(data: bytes) -> str:
    """Western if the words look so: a detector has too little to go on in a few names."""
    words = b" ".join(dict.fromkeys(_WORD_BYTES.findall(data[:_LONGEST_PIECE])))
    if not _NOT_WESTERN.search(words.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = b" ".join(word for word in words.split() if not word.isascii())
    guess = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _encoding(start: bytes) -> str:
    for marks, encoding in _MARKS:
        if start.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _CONTROL.search(start):
        raise InputError(_NOT_TEXT)
    return "utf-8"


def _plain(text: str) -> str:
    if text.isascii() and "\x1a" not in text:
        return text.strip()
    if _UNDECODED.search(text):
        text = _from_code_page(text.encode("utf-8", "surrogateescape"))
    return text.translate(_PLAIN).strip()


def _from_code_page(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess cannot change a number."""
    return data.decode(_code_page(data), "replace")
