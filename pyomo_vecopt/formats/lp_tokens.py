"""Splits an LP file into headings, labels, numbers, signs, relations and names."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .source import lines_of

# Only a heading that no one would use as a name may have more on its line.
_HEADING = re.compile(
    r"""\s*(?:(?P<rows>(?:subject\s+to|such\s+that|s\.t\.)(?!\S)|st\.?$|lazy\s+constraints.*)
    |(?P<bounds>bounds?$)|(?P<integers>(?:gen|generals?|integers?)$)
    |(?P<binaries>(?:bin|binary|binaries)$)|(?P<end>end$)
    |(?P<unread>(?:semi|semis|semi-continuous|sos|general\s+constraints?)$))""",
    re.IGNORECASE | re.VERBOSE,
)
_SENSE = re.compile(r"\s*(min|max)(imi[sz]e|imum)?(\s+multi-objectives)?(?!\S)", re.IGNORECASE)
_COMMENT = re.compile(r"\\.*")
_LETTER = r"[^-\u2212+<>=:*^\s\[\]]"
_NUMBER = r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_TOKEN = r"""(?<!\S)(?P<label>[^\s:<>=]+)\s*:|(?P<relation>=?[<>]=?|=)|(?P<sign>\+|-(?!>))
    |{}|(?P<other>->|\S)"""
# To Gurobi 'a-b' and '3x' are names, and to CPLEX sums. Only Gurobi's own header settles it.
_GUROBI_HEADER = b"lp format - for model browsing"
_GUROBI = rf"{_NUMBER}(?![^\s<>=])|(?P<name>{_LETTER}[^\s<>=]*)"
_OTHERS = rf"""{_NUMBER}|(?<!\S)(?P<hyphened>{_LETTER}+(?:-{_LETTER}+)+)(?!\S)
    |(?P<name>{_LETTER}+(?:\[[^\s\[\]]*\]{_LETTER}*)*)"""


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    source: str  # its whole line


def tokens_of(content: bytes) -> Iterator[Token]:
    names = _GUROBI if _GUROBI_HEADER in content[:1000].lower() else _OTHERS
    pattern, begun, line = re.compile(_TOKEN.format(names), re.VERBOSE), False, 1
    for line, raw in lines_of(content):
        text = _COMMENT.sub("", raw).rstrip()
        heading = (_HEADING if begun else _SENSE).match(text)
        if heading:
            yield Token(heading.lastgroup or "sense", heading[0].strip(), line, text)
            begun = True
        for match in pattern.finditer(text, heading.end() if heading else 0):
            kind = str(match.lastgroup)
            yield Token(kind, match[kind], line, text)
    yield Token("nothing", "", line, "")
