"""Reads MPS, free or fixed. Each N row is an objective."""

import math
import re

from .source import lines_of
from .table import NOT_LINEAR, Column, Fault, Rank, Table, number, unknown_section

_SECTIONS = {"ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_RELATIONS = {"L": "<", "G": ">", "E": "=", "N": ""}
_BOUNDS = {"UP": "<", "UI": "<", "LO": ">", "LI": ">", "FX": "="}
_OPEN_ENDS = {"FR": "<>", "MI": ">", "PL": "<", "BV": ""}
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})\s*")


class Mps(Table):
    def __init__(self) -> None:
        super().__init__()
        self._section = ""
        self._relations: dict[str, str] = {}
        self._values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._sets: dict[str, str] = {}
        self._column = ""
        self._integer = False

    def read(self, content: bytes) -> None:
        for self.line, text in lines_of(content):
            words = text.split()
            if words and text[0] != "*" and words[0].strip("*"):
                self._take(words, text)
            elif not self._section and text.upper().startswith("*SENSE:MAX"):
                self.maximise = True  # PuLP states the sense nowhere else
        if self._section != "ENDATA":
            raise Fault("the file ends without ENDATA, so it may be cut short. Write it again.")
        self._set_row_limits()
        for column in self.columns.values():
            # Both rules are those of Gurobi and CPLEX.
            if column.integer and column.low is None and column.high is None:
                column.binary = True
            if column.low is None and (column.high or 0) < 0:
                column.low = -math.inf

    def _fields(self, words: list[str], text: str) -> list[str]:
        if "$" in text:  # it starts a comment, unless it starts a name
            for k, word in enumerate(words[2:], start=2):
                if word[0] == "$" and word not in self.rows and word not in self.columns:
                    return words[:k]
        return words

    def _take(self, words: list[str], text: str) -> None:
        first, section = words[0].upper(), self._section
        if section == "ENDATA":
            raise Fault(f"'{words[0]}' follows ENDATA. Remove what follows, or move ENDATA.")
        if first == "NAME" and not self.rows:
            self._section = first
        elif first in ("OBJSENSE", "OBJSENS") and len(words) <= 2:
            self._section = "OBJSENSE"
            if words[1:]:
                self._sense(words[1])
        elif first in _SECTIONS and len(words) <= (2 if first == "LAZYCONS" else 1):
            self._section = first
        elif section == "OBJSENSE" and len(words) == 1:
            self._sense(words[0])
        elif len(words) == 1 or section not in _SECTIONS:
            raise unknown_section(words[0])
        else:
            self._data(self._fields(words, text), text)

    def _data(self, words: list[str], text: str) -> None:
        try:
            if self._section == "COLUMNS":
                self._entries(words)
            elif self._section == "BOUNDS":
                self._bound(words)
            elif self._section in self._values:
                self._sides(words)
            else:
                self._row(words)
        except Fault:
            if not text[0].isspace() and len(words[0]) > 2 and words[0].isupper():
                raise unknown_section(words[0]) from None  # such as 'QCMATRIX row'
            raise

    def _sense(self, word: str) -> None:
        if not re.fullmatch("(MIN|MAX)(IMI[SZ]E|IMUM)?", word.upper()):
            raise Fault(f"'{word}' is no objective sense. Write MIN or MAX.")
        self.maximise = word.upper().startswith("MAX")
        self._section = "NAME"

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in _RELATIONS or len(words) not in (2, 6 if kind == "N" else 2):
            raise Fault(
                f"'{' '.join(words)}' is no row. Write N, L, G or E and a name. After an N row's "
                "name may come all of priority, weight, AbsTol and RelTol."
            )
        row = self.add_row(words[1], objective=kind == "N")
        row.rank = Rank(*map(number, words[2:])) if words[2:] else None
        self._relations[words[1]] = _RELATIONS[kind]

    def _entries(self, words: list[str]) -> None:
        name = words[0]
        if words[1].upper() == "'MARKER'":
            if words[-1].upper() not in ("'INTORG'", "'INTEND'"):
                raise Fault(f"the marker {words[-1]} is not understood. {NOT_LINEAR}")
            self._integer, self._column = words[-1].upper() == "'INTORG'", ""
            return
        if name != self._column:
            if name in self.columns:
                raise Fault(f"the column '{name}' comes again. Keep its lines together.")
            self.columns[name], self._column = Column(integer=self._integer), name
        for row, word in self._pairs(words, 1):
            terms = self.rows[row].terms
            if name in terms:
                raise Fault(f"'{name}' has a second entry in the row '{row}'. Add them up.")
            terms[name] = number(word)

    def _sides(self, words: list[str]) -> None:
        start, values = len(words) % 2, self._values[self._section]
        self._only_set(words[:start])
        for name, word in self._pairs(words, start):
            objective = self.rows[name].objective
            if name in values or (objective and self._section == "RANGES"):
                raise Fault(f"the row '{name}' has an entry too many in {self._section}. Drop it.")
            values[name] = number(word, finite=objective)

    def _pairs(self, words: list[str], start: int) -> list[tuple[str, str]]:
        if (len(words) - start) % 2:
            raise Fault(f"'{' '.join(words)}' lacks a field. Write a name, a row and a number.")
        for name in words[start::2]:
            if name not in self.rows:
                raise Fault(f"the row '{name}' is not in ROWS. Check its spelling and case.")
        return list(zip(words[start::2], words[start + 1 :: 2]))

    def _only_set(self, name: list[str]) -> None:
        if name and self._sets.setdefault(self._section, name[0]) != name[0]:
            raise Fault(f"'{name[0]}' starts a second set of {self._section}. Keep one set.")

    def _bound(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in _BOUNDS and kind not in _OPEN_ENDS:
            raise Fault(f"the bound '{' '.join(words)}' is not understood. {NOT_LINEAR}")
        has_value = kind in _BOUNDS or (len(words) > 2 and words[-1] not in self.columns)
        *label, name = words[1:-1] if len(words) > 3 or (has_value and words[2:]) else words[1:]
        if name not in self.columns or len(label) > 1:
            raise Fault(f"'{' '.join(words)}' bounds no column. Check its fields and spelling.")
        self._only_set(label)
        column = self.columns[name]
        column.integer |= kind in ("LI", "UI")
        column.binary |= kind == "BV"
        if kind in _BOUNDS:
            column.limit(name, _BOUNDS[kind], number(words[-1], finite=False))
        for relation in _OPEN_ENDS.get(kind, ""):
            column.limit(name, relation, math.inf if relation == "<" else -math.inf)

    def _set_row_limits(self) -> None:
        for name, row in self.rows.items():
            side, width = self._values["RHS"].get(name, 0.0), self._values["RANGES"].get(name)
            relation = self._relations[name]
            if row.objective:
                row.constant = -side
            elif width is None:
                row.limit(name, relation, side)
            else:
                downward = relation == "<" or (relation == "=" and width < 0)
                row.limit(name, ">", side - abs(width) if downward else side)
                row.limit(name, "<", side if downward else side + abs(width))


class FixedMps(Mps):
    """Fields are found by position, so names may hold spaces."""

    def _fields(self, words: list[str], text: str) -> list[str]:
        match = _FIXED.fullmatch(text.rstrip().ljust(61))
        if not match:
            raise Fault(f"'{text.strip()}' is not in fixed columns. Take the spaces out of names.")
        return [field.strip() for field in match.groups() if field.strip()]
