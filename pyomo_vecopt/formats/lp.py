"""Reads the LP format of CPLEX and Gurobi."""

import math
import re

from .lp_tokens import Token, tokens_of
from .table import INFINITE, NOT_LINEAR, Column, Fault, Rank, Row, Table, unknown_section

_HEADINGS = {"rows", "bounds", "integers", "binaries", "unread", "end", "nothing"}
_INFINITY = ("inf", "infinity")
_REVERSED = {"<": ">", ">": "<", "=": "="}
_WORDS = re.compile(r"\s*[a-z][\w-]*(\s+\w+)*(?<!\sfree)", re.IGNORECASE)


class Lp(Table):
    def read(self, content: bytes) -> None:
        self._tokens = tokens_of(content)
        self._next = self._heading = next(self._tokens)
        if self._next.kind != "sense":
            raise self._unexpected("Minimize or Maximize")
        self.maximise = self._take().text.lower().startswith("max")
        while self._next.kind not in _HEADINGS:
            self._objective()
        while self._next.kind != "end":
            self._section()
        self._take()
        if self._next.kind != "nothing":
            raise self._unexpected("nothing, after End,")

    def _section(self) -> None:
        before, heading = self._heading, self._next
        if heading.kind == "nothing":
            raise self._unexpected("End")
        self._heading = self._take()
        if heading.kind == "rows" and before.kind not in ("sense", "rows"):
            raise Fault(f"'{heading.text}' follows the section '{before.text}'. Put it first.")
        while not self._at_heading():
            if heading.kind == "unread":  # HiGHS writes these headings with nothing under them
                self.line = heading.line
                raise unknown_section(heading.text)
            self._refuse_unknown_heading()
            if heading.kind == "rows":
                self._row()
            elif heading.kind == "bounds":
                self._bound()
            else:
                column = self._column(self._expect("name", "a column"))
                column.integer = True
                column.binary |= heading.kind == "binaries"

    def _at_heading(self) -> bool:
        """A column may be called 'gen' or 'bin'."""
        token = self._next
        if token.kind in _HEADINGS and token.text in self.columns:
            self.line = token.line
            if not self._indented():
                raise Fault(f"'{token.text}' is both a column and a heading. Rename the column.")
            self._next = token._replace(kind="name")
        return self._next.kind in _HEADINGS

    def _indented(self) -> bool:
        inner, outer = (len(t.source) - len(t.source.lstrip()) for t in (self._next, self._heading))
        return inner > outer

    def _may_be_heading(self) -> bool:
        """Where a column could stand too, only the indent tells them apart."""
        new = self._next.text not in self.columns
        return new and bool(_WORDS.fullmatch(self._next.source)) and not self._indented()

    def _refuse_unknown_heading(self) -> None:
        if self._may_be_heading():
            self.line = self._next.line
            raise unknown_section(self._next.source.strip())

    def _objective(self) -> None:
        if self.rows and self._next.kind != "label":
            self._refuse_unknown_heading()
            raise self._unexpected("+ or -")
        row = self.add_row(self._take().text if self._next.kind == "label" else "obj", True)
        given = {}
        while self._next.text.lower() in Rank.__slots__ and "=" in self._next.source:
            key = self._take().text.lower()
            self._relation()
            given[key] = self._value()
        if given or "multi" in self._heading.text.lower():
            row.rank = Rank(**given)
        self._sum(row)

    def _row(self) -> None:
        name = self._take().text if self._next.kind == "label" else f"row {len(self.rows)}"
        row = self.add_row(name)
        empty = self._next.kind == "relation"
        self._sum(row)
        if not empty and not row.terms:  # as in '1 <= x + y <= 2'
            relation, first, row.constant = self._relation(), row.constant, 0.0
            self._sum(row)
            row.limit(name, _REVERSED[relation], first - row.constant)
        if self._next.kind == "relation" or (row.low is None and row.high is None):
            row.limit(name, self._relation(), self._value() - row.constant)
        row.constant = 0.0
        if self._next.line == self.line and self._next.kind not in ("label", "nothing"):
            raise self._unexpected("a new line, after the right side's one number,")

    def _bound(self) -> None:
        limits = []
        if self._next.kind != "name" or self._next.text.lower() in _INFINITY:
            value = self._value()
            limits.append((_REVERSED[self._relation()], value))
        name = self._expect("name", "a column")
        if self._next.text.lower() == "free" and self._next.line == self.line:
            self._take()
            limits += [("<", math.inf), (">", -math.inf)]
        elif self._next.kind == "relation" or not limits:
            limits.append((self._relation(), self._value()))
        for relation, value in limits:
            self._column(name).limit(name, relation, value)

    def _sum(self, row: Row) -> None:
        started = False
        while self._next.kind == "sign" or (not started and self._next.kind in ("number", "name")):
            started, factor = True, self._sign()
            if self._next.kind == "number" or self._next.text.lower() in _INFINITY:
                factor *= self._value()
                if self._next.kind != "name" or self._may_be_heading():
                    row.constant += factor
                    continue
            name = self._expect("name", "a number or a column")
            self._column(name)
            row.terms[name] = row.terms.get(name, 0.0) + factor
        if (row.terms or row.objective) and max(
            map(abs, [row.constant, *row.terms.values()])
        ) >= INFINITE:
            raise Fault("this sum holds a number that counts as infinite. Scale it down.")

    def _sign(self) -> float:
        sign = 1.0
        while self._next.kind == "sign":
            sign *= -1 if self._take().text == "-" else 1
        return sign

    def _value(self) -> float:
        sign = self._sign()
        kind = "name" if self._next.text.lower() in _INFINITY else "number"
        return sign * float(self._expect(kind, "a number"))

    def _relation(self) -> str:
        return self._expect("relation", "+, -, <=, >= or =").strip("=") or "="

    def _column(self, name: str) -> Column:
        if name not in self.columns:
            self.columns[name] = Column()
        return self.columns[name]

    def _take(self) -> Token:
        token, self._next = self._next, next(self._tokens)
        self.line = token.line
        return token

    def _expect(self, kind: str, wanted: str) -> str:
        if self._next.kind != kind:
            raise self._unexpected(wanted)
        return self._take().text

    def _unexpected(self, wanted: str) -> Fault:
        kind, text, self.line, _ = self._next
        if kind == "nothing":
            return Fault("the file ends without End, so it may be cut short. Write it again.")
        if kind == "hyphened":
            return Fault(f"'{text}' may be a name or a difference. Rename it, or space it out.")
        if text in ("[", "^", "->"):
            what = "an indicator" if text == "->" else "a quadratic part"
            return Fault(f"'{text}' belongs to {what}. {NOT_LINEAR}")
        return Fault(f"'{text}' stands where {wanted} belongs. Correct the line.")
