"""The variables whose limits may be all that keeps a function defined."""

from collections.abc import Iterable

from ...algebra.tape import Number, Operation, Tape, Variable

_EVERYWHERE = {"exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh", "backward"}


def guarded_variables(tape: Tape, roots: Iterable[int]) -> set[int]:
    """The nodes of those that stand in a logarithm, a root, a divisor or the like."""
    arguments: list[int] = []
    for index in tape.reachable(roots):
        node = tape.nodes[index]
        if isinstance(node, Operation) and node.name not in _EVERYWHERE:
            last = tape.nodes[node.arguments[-1]]
            whole = isinstance(last, Number) and last.value >= 0 and last.value.is_integer()
            if node.name == "divide":
                arguments.append(node.arguments[1])
            elif not (node.name == "power" and whole):
                arguments += node.arguments
    return {i for i in tape.reachable(arguments) if isinstance(tape.nodes[i], Variable)}
