"""How the command ends, and how it says what went wrong."""

import sys
from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    ERROR = 1
    USAGE = 2
    UNFINISHED = 3
    INTERRUPTED = 130


EXIT_CODES = (
    "exit codes: 0 done; 1 an error in the model, the options or a file; 2 a wrong command line; "
    "3 no checked optimum, or an incomplete front; 130 interrupted"
)


def tell(message: str) -> None:
    print("vecprox:", *(line.strip() for line in message.splitlines()), file=sys.stderr)
