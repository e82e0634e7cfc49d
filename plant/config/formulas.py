"""The formula of a calculated signal, parsed into a tree. It is never run as Python, and its size is bounded."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from plant.core.errors import did_you_mean

LONGEST = 1000
"""Characters."""
DEEPEST = 30
"""Brackets and operators within one another."""
RATE_WINDOW = 60.0
"""Seconds over which `rate` is taken, unless it says otherwise."""

FUNCTIONS = {
    "sqrt": (1, 1),
    "abs": (1, 1),
    "exp": (1, 1),
    "ln": (1, 1),
    "log10": (1, 1),
    "min": (2, 50),
    "max": (2, 50),
    "if": (3, 3),
    "rate": (1, 2),
}
"""The least and the most arguments of each."""

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))|(?P<word>\w[\w.]*)"""
    r"""|\[(?P<name>[^][]+)\]|"(?P<name2>[^"]+)"|'(?P<name3>[^']+)'|(?P<sign>\*\*|[<>=!]=|<>|[-+*/^<>=(),−×·≤≥≠]))"""
)
_SPELLINGS = {"**": "^", "=": "==", "<>": "!=", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LEVELS = (("or",), ("and",), _COMPARISONS, ("+", "-"), ("*", "/"))
"""Operators between two operands, the weakest first."""
_KEYWORDS = ("and", "or", "not", "if", "else")


@dataclass(frozen=True)
class Call:
    """An operator or a function, applied to its arguments."""

    name: str
    arguments: tuple["Expression", ...]


Expression = float | str | Call
"""A number, the name of a signal, or a call."""


@lru_cache(maxsize=4096)
def parse_formula(text: str) -> Expression:
    """Raises ValueError with the place and the mend.

    >>> parse_formula("-2 * [FT 1]")
    Call(name='*', arguments=(Call(name='negative', arguments=(2.0,)), 'FT 1'))
    """
    if len(text) > LONGEST:
        raise ValueError(f"it is longer than {LONGEST} characters. Split it into several calculated signals.")
    parser = _Parser(text)
    expression = parser.condition()
    parser.expect("end", "an operator")
    if not signals_in(expression):
        raise ValueError("it names no signal. For a fixed value, give the role a constant.")
    return expression


def signals_in(expression: Expression) -> list[str]:
    """Each once, in the order in which they are written."""
    found: dict[str, None] = {}
    waiting = [expression]
    while waiting:
        if isinstance(part := waiting.pop(), Call):
            waiting += reversed(part.arguments)
        elif isinstance(part, str):
            found[part] = None
    return list(found)


def _compares(call: Call) -> bool:
    return call.name in _COMPARISONS or any(isinstance(part, Call) and _compares(part) for part in call.arguments)


@dataclass(frozen=True)
class _Token:
    kind: str
    """"number", "word", "name", "end", or the operator itself."""
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    tokens, place, end = [], 0, len(text.rstrip())
    while place < end:
        match = _TOKEN.match(text, place)
        if not match or not match.lastgroup:
            place = end - len(text[place:end].lstrip())
            raise ValueError(
                f"{text[place]!r} at character {place + 1} has no meaning here. Put a name with spaces or signs in "
                "square brackets, like [FT-101]."
            )
        kind, word = match.lastgroup.rstrip("23"), match[match.lastgroup]
        if kind == "sign" or (kind == "word" and word.lower() in _KEYWORDS):
            kind = _SPELLINGS.get(word, word.lower())
        tokens.append(_Token(kind, word, match.start(match.lastgroup)))
        place = match.end()
    return [*tokens, _Token("end", "", end)]


class _Parser:
    """Recursive descent, with the precedence of school arithmetic."""

    def __init__(self, text: str) -> None:
        self._waiting, self._depth = _tokens(text)[::-1], 0
        self._operators = 0

    def expect(self, kind: str, wanted: str) -> None:
        if not self._take(kind):
            raise self._unexpected(wanted)

    def condition(self) -> Expression:
        self._descend()
        expression = self._binary(0)
        if self._take("if"):
            test = self._binary(0)
            self.expect("else", '"else"')
            expression = Call("if", (test, expression, self.condition()))
        self._depth -= 1
        return expression

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise ValueError(f"it is nested more than {DEEPEST} deep. Split it into several calculated signals.")

    def _take(self, *kinds: str) -> _Token | None:
        return self._waiting.pop() if self._waiting[-1].kind in kinds else None

    def _unexpected(self, wanted: str) -> ValueError:
        token = self._waiting[-1]
        if token.kind == "end":
            return ValueError(f"it ends where {wanted} must follow.")
        mend = " Write decimals with a point." * (token.kind == ",")
        return ValueError(f"{token.text!r} at character {token.place + 1} stands where {wanted} must be.{mend}")

    def _binary(self, level: int) -> Expression:
        if level == len(_LEVELS):
            return self._signed()
        if _LEVELS[level] == _COMPARISONS and self._take("not"):
            self._descend()
            expression: Expression = Call("not", (self._binary(level),))
            self._depth -= 1
            return expression
        expression, last = self._binary(level + 1), None
        while operator := self._take(*_LEVELS[level]):
            self._count_operator()
            operand = self._binary(level + 1)
            if last is not None and operator.kind in _COMPARISONS:  # 10 < T < 20
                if isinstance(last, Call) and _compares(last):  # it is used twice, so nesting would double the work
                    raise ValueError(
                        f"the comparisons at character {operator.place + 1} are unclear. Join them by and."
                    )
                expression = Call("and", (expression, Call(operator.kind, (last, operand))))
            else:
                expression = Call(operator.kind, (expression, operand))
            last = operand
        return expression

    def _count_operator(self) -> None:
        self._operators += 1
        if self._operators > 100:
            raise ValueError("it has more than 100 operators. Split it into several calculated signals.")

    def _signed(self) -> Expression:
        sign = self._take("-", "+")
        if not sign:
            base = self._operand()
            if not self._take("^"):
                return base
        self._descend()
        operand = self._signed()
        self._depth -= 1
        if not sign:
            return Call("^", (base, operand))
        return Call("negative", (operand,)) if sign.kind == "-" else operand

    def _operand(self) -> Expression:
        if self._take("("):
            expression = self.condition()
            self.expect(")", '")"')
            return expression
        token = self._take("number", "name", "word", "if")
        if token is None:
            raise self._unexpected("a number or a signal")
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise ValueError(f"{token.text[:20]} is too large a number.")
            return float(token.text)
        if token.kind == "if":
            self.expect("(", '"("')
        elif token.kind == "name" or not self._take("("):
            return token.text
        return self._call(token.text.lower())

    def _call(self, name: str) -> Call:
        if name not in FUNCTIONS:
            mend = did_you_mean(name, FUNCTIONS) or f"The functions are: {', '.join(FUNCTIONS)}."
            raise ValueError(f'there is no function "{name[:40]}". {mend}')
        arguments = [self.condition()]
        while self._take(","):
            arguments.append(self.condition())
        self.expect(")", '")"')
        least, most = FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            count = least if least == most else f"{least} to {most}"
            raise ValueError(f"{name} has {len(arguments)} arguments, but takes {count}.")
        if name == "rate":
            total, window = (*arguments, RATE_WINDOW)[:2]
            if not isinstance(total, str) or not isinstance(window, float) or not 0 < window <= 86_400:
                raise ValueError("rate takes a signal, and may take a time of up to 86400 seconds, like rate(Q1, 300).")
            return Call(name, (total, window))
        return Call(name, tuple(arguments))
