"""The number formats with which a workbook shows an angle other than it stores it."""

import re

from ...bounds import Allowance, Limit
from ..markup import Handler

_BUILT_IN = {"20": "h:mm", "21": "h:mm:ss", "46": "[h]:mm:ss"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?!h+\])[^\]]*\]')
_DIGIT_GROUPS = re.compile(r"[0#]+[°º] ?00(?:['′] ?(00))?")  # 522400 shown as 52°24'00"


class CellStyles(Handler):
    def __init__(self, allowance: Allowance) -> None:
        super().__init__()
        self._allowance, self._codes, self._count = allowance, dict(_BUILT_IN), 0
        self._angles: dict[str, tuple[str, str]] = {}  # by style: its form, and its hemisphere

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "numfmt" and "numfmts" in self.path:
            self._allowance.spend(Limit.HEADER_CELLS)
            self._codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:255]
        elif name == "xf" and "cellxfs" in self.path:
            if (code := self._codes.get(attributes.get("numFmtId", ""))) is not None:
                self._allowance.spend(Limit.HEADER_CELLS)
                if any(angle := _angle_of(code)):
                    self._angles[str(self._count)] = angle
            self._count += 1

    def shown(self, style: str, stored: str) -> str:
        if style not in self._angles:
            return stored
        form, letter = self._angles[style]
        try:
            value = float(stored)
        except ValueError:
            return stored
        sign, size = "-" * (value < 0), abs(value)
        if form == "hours":
            size *= 24
        elif form == "seconds":
            size = size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600
        elif form == "minutes":
            size = size // 100 + size % 100 / 60
        return f"{sign}{size:.12f}{letter}"


def _angle_of(code: str) -> tuple[str, str]:
    positive = code.split(";")[0]
    bare, shown = _LITERAL.sub("", positive).lower(), re.sub(r'["\\]', "", positive)
    form = ""
    if "h" in bare and not re.search("[dy]", bare):
        form = "hours"  # Excel counts in days
    elif groups := _DIGIT_GROUPS.search(shown):
        form = "seconds" if groups[1] else "minutes"
    letter = re.search(r"^[SW]\b|(?<![A-Za-z])[SW]$", shown.strip())
    return form, letter[0] if letter and ";" not in code else ""
