"""What a cell's text is, and the number that it stands for."""

import math
import re
from collections.abc import Iterable

BLANK, NUMBER, TEXT = range(3)

INFINITE = re.compile(r"(?i)\+?(inf\.?|infini(ty|t[eo])?|infty|1\.#inf|∞|unendlich)")
_DASHES = ("", "-", "–", "—", "−")
_SIGN = r"[-+−–]?"
_GROUP_MARKS = re.compile(r"[\s'’]")
_POINT = re.compile(rf"{_SIGN}((\d+|[1-9]\d{{0,2}}([,\s'’]\d{{3}})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_COMMA = re.compile(rf"{_SIGN}((\d+|[1-9]\d{{0,2}}([.\s'’]\d{{3}})+)(,\d+)?|,\d+)([eE][-+]?\d+)?")


def kind_of(text: str) -> int:
    if text.isdecimal():
        return NUMBER
    if text in _DASHES:
        return BLANK
    return NUMBER if _POINT.fullmatch(text) or _COMMA.fullmatch(text) else TEXT


class MarkError(ValueError):
    def __init__(self, text: str, message: str) -> None:
        super().__init__(message)
        self.text = text


def numbers_of(texts: Iterable[str], separator: str | None) -> dict[str, float]:
    """The values of a table's numbers. One that can be read only one way settles the rest.

    `separator` is None for a workbook, whose own numbers always have decimal points.

    Raises:
        MarkError: for a number that can be read two ways, or that contradicts another.
    """
    values: dict[str, float] = {}
    doubtful: list[str] = []
    witness: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        if "." not in text and "," not in text:
            values[text] = _value(text, ".")
        elif (point := _POINT.fullmatch(text)) and _COMMA.fullmatch(text):
            doubtful.append(text)
        elif separator is None and point and "," not in text:
            values[text] = _value(text, ".")
        else:
            mark = "." if point else ","
            witness.setdefault(mark, text)
            values[text] = _value(text, mark)
    for text in doubtful:
        # Among typed decimal commas, 1.234 may be a workbook's own number. 1.200 cannot be.
        is_own = separator is None and "." in text and "," in witness and text[-1] != "0"
        if is_own or (len(witness) != 1 and ("," in text or separator == ";" or witness)):
            raise MarkError(
                text,
                f"the mark in {text!r} could stand for decimals or for thousands; write thousands "
                "with no mark, or give one number another count of decimals",
            )
        values[text] = _value(text, next(iter(witness), "."))
    for text, value in values.items():
        if not math.isfinite(value):
            raise MarkError(text, f"{text!r} is too large; correct it")
    return values


def _value(text: str, decimal_mark: str) -> float:
    digits = _GROUP_MARKS.sub("", text).replace("," if decimal_mark == "." else ".", "")
    return float(digits.replace(",", ".").replace("−", "-").replace("–", "-"))
