"""Laws given by name, such as `poisson(0.61)`. The text may be a stranger's, so it is never evaluated."""

import ast
import difflib
import math
import re
from typing import Any

from condlab.errors import InvalidInput
from condlab.values.draws import shown

BENFORD = {digit: math.log10(1 + 1 / digit) for digit in range(1, 10)}
"""Benford's law: the probability of each first digit."""

_CALL = re.compile(r"(?:scipy\.)?(?:stats\.)?([A-Za-z]\w*)\s*(\(.*)", re.ASCII | re.DOTALL)
_FILE_ENDING = re.compile(r"\.[A-Za-z]\w*$")
_LONGEST, _LARGEST = 200, 1e15
# scipy finds the quantiles of these by integrating or summing, which can take hours.
_TOO_SLOW = {
    "gausshyper", "genhyperbolic", "geninvgauss", "irwinhall", "ksone", "kstwo", "levy_stable",
    "nchypergeom_fisher", "nchypergeom_wallenius", "norminvgauss", "poisson_binom", "studentized_range",
}  # fmt: skip
_USUAL_NAMES = {"normal": "norm", "gaussian": "norm", "binomial": "binom", "exponential": "expon"}


def named_target(text: str) -> Any | None:
    """The target that `text` names, or None if it does not look like a law's name.

    `poisson(0.61)`, `norm(0, 1)` and `norm(loc=0, scale=2)` give frozen laws of `scipy.stats`, and `benford`
    gives a dict of each first digit's probability. Raises `InvalidInput` for a law that is written wrongly.
    """
    text = text.strip()
    if text.lower() in ("benford", "benford()"):
        return dict(BENFORD)
    match = _CALL.fullmatch(text)
    if match is None or _FILE_ENDING.search(text):
        return None
    name, family = match[1].lower(), _family(match[1].lower())
    args, keywords = _arguments(match[2])
    parameters = ", ".join(
        filter(None, [family.shapes, "loc=0", "scale=1" * hasattr(family, "pdf")]),
    )
    try:
        law = family(*args, **keywords)
        low, high = law.support()
    except (TypeError, ValueError, ArithmeticError):
        raise _wrong(f"The law's parameters are {name}({parameters}).") from None
    if not low <= high:
        raise _wrong(f"A number in {shown(text)} is out of range for {name}({parameters}).")
    return law


def _family(name: str) -> Any:
    """The family of laws that scipy calls `name`."""
    import scipy.stats

    families = {
        key: each
        for key, each in vars(scipy.stats).items()
        if isinstance(each, scipy.stats.rv_continuous | scipy.stats.rv_discrete)
    }
    if name in _TOO_SLOW:
        raise _wrong(f"{name} is too slow to be given by name. In Python, pass the law itself as the target.")
    if name not in families:
        near = (
            [_USUAL_NAMES[name]] if name in _USUAL_NAMES else difflib.get_close_matches(name[:40], families)
        )
        cure = f"Did you mean {' or '.join(near)}?" if near else "Write one as poisson(0.61) or norm(0, 1)."
        raise _wrong(f"scipy.stats has no law of one number called {shown(name)}. {cure}")
    return families[name]


def _arguments(brackets: str) -> tuple[list[float], dict[str, float]]:
    """The numbers in text such as `(0, scale=2)`."""
    try:
        call = ast.parse(f"law{brackets}", mode="eval").body if len(brackets) <= _LONGEST else None
    except (SyntaxError, ValueError):
        call = None
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise _wrong("Write a law as its name and its numbers, such as poisson(0.61) or norm(0, 1).")
    keywords = {str(each.arg): _number(each.value) for each in call.keywords}
    if len(keywords) < len(call.keywords):
        raise _wrong("Give each of the law's parameters once.")
    return list(map(_number, call.args)), keywords


def _number(node: ast.expr) -> float:
    """A number as written, perhaps with a sign or as a fraction."""
    match node:
        case ast.Constant(value=int() | float() as value) if type(value) is not bool and value <= _LARGEST:
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=ast.Constant()):
            return _number(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.BinOp(op=ast.Div(), right=ast.Constant(value=int() as below)) if below:
            return _number(node.left) / _number(node.right)
    raise _wrong(f"A law takes plain numbers up to 10^15, and {shown(ast.unparse(node))} is not one.")


def _wrong(detail: str) -> InvalidInput:
    return InvalidInput(detail, field="target")
