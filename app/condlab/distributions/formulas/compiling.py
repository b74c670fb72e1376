"""From a formula to the distribution of its solutions."""

import json
import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from condlab import limits
from condlab.distributions.formulas.model import Formula, Literals
from condlab.distributions.formulas.words import fault
from condlab.distributions.sequences import SequenceDistribution
from condlab.errors import CondlabError, InvalidFile, LimitExceeded
from condlab.tables.confined import ScriptOutput, run_confined

_WORKER = Path(__file__).with_name("compile_worker.py")
_SIMPLIFY = (
    "Sample fewer variables with `c p show`, or renumber the variables so that those which share clauses "
    "are close together."
)


def compile_formula(formula: Formula) -> SequenceDistribution:
    """The distribution of the `formula`'s solutions on its sampling set, uniform or by its weights.

    Position i is the variable `formula.sampled[i]`, and symbol 1 is true. The work is done by another
    process, and the calling thread waits for it without the interpreter's lock. Raises `InvalidFile` if
    there is no solution, and `LimitExceeded` past the limits on time, memory or the automaton's size.
    """
    cure = "Name a smaller sampling set with `c p show`."
    limits.require(len(formula.sampled), limits.MAX_POSITIONS, "sampled variables", cure, "file")
    constraints = _constraints(formula)
    problem = {
        "variables": formula.variables,
        "sampled": formula.sampled,
        "constraints": [(is_xor, literals) for _, is_xor, literals in constraints],
    }
    outcome = run_confined(
        _WORKER,
        {"memory": limits.MAX_COMPILE_BYTES, "states": limits.MAX_TRANSITIONS // 2},
        json.dumps(problem, check_circular=False).encode(),
        memory=limits.MAX_COMPILE_BYTES,
        seconds=limits.MAX_COMPILE_SECONDS,
    )
    if outcome.output.startswith(b'{"contradictory"'):
        found = json.loads(outcome.output.splitlines()[-1])
        raise _unsatisfiable(formula, constraints[found["contradictory"] - 1], "first" in found)
    if outcome.stopped_by:
        raise _unfinished(outcome)
    head, _, body = outcome.output.partition(b"\n")
    return _distribution(formula, json.loads(head), body)


def _constraints(formula: Formula) -> list[tuple[int, bool, Literals]]:
    """Each constraint's line, whether it is an XOR, and its literals, in the order of the file.

    A literal of weight 0 rules solutions out just as a clause does. Those come after all clauses, so that a
    weight is blamed only where the clauses have a solution.
    """
    clauses = [(line, False, each) for line, each in zip(formula.clause_lines, formula.clauses, strict=True)]
    xors = [(line, True, each) for line, each in zip(formula.xor_lines, formula.xors, strict=True)]
    certain = [(v, share) for v, share in formula.weights.items() if share in (0, 1)]
    units = [(formula.weight_lines[v], False, (v if share else -v,)) for v, share in certain]
    return [*sorted(clauses + xors, key=lambda each: each[0]), *sorted(units)]


def _distribution(formula: Formula, found: dict[str, Any], body: bytes) -> SequenceDistribution:
    if "widths" not in found:
        raise LimitExceeded(
            f"The formula's solutions need an automaton of more than {limits.MAX_TRANSITIONS:,} transitions, "
            f"which is too large to store. {_SIMPLIFY}",
            field="file",
            limit=limits.MAX_TRANSITIONS,
        )
    children = np.split(np.frombuffer(body, np.intc).reshape(-1, 2), np.cumsum(found["widths"])[:-1])
    shares = (formula.weights.get(v, Fraction(1, 2)) for v in formula.sampled)
    log_weights = [
        np.broadcast_to([_log(1 - share), _log(share)], layer.shape)
        for share, layer in zip(shares, children, strict=True)
    ]
    spec = {"family": "cnf", "dimacs": formula.text}
    return SequenceDistribution(children, log_weights, spec, formula.position_names)


def _log(share: Fraction) -> float:
    """The logarithm of `share`, from its numerator and denominator, since it may underflow a float."""
    return math.log(share.numerator) - math.log(share.denominator) if share else -math.inf


def _unsatisfiable(formula: Formula, last: tuple[int, bool, Literals], is_first: bool) -> InvalidFile:
    """The error for a formula with no solution, naming the line to blame.

    The constraints up to `last` contradict each other. `is_first` says that those before it do not.
    """
    line, is_xor, literals = last
    kind = "XOR" if is_xor else "clause"
    if line in formula.weight_lines.values():
        return fault(
            line, "the weights of 0 up to here leave no solution with any weight. Raise one of them."
        )
    if not literals:
        cause = f"the {kind} is empty (a 0 with no literal before it)"
    elif is_first:
        cause = f"the {kind} contradicts those before it"
    else:
        cause = "or before it, the clauses contradict each other"
    return fault(line, f"{cause}, so the formula is unsatisfiable and has no solutions to draw.")


def _unfinished(outcome: ScriptOutput) -> CondlabError:
    if outcome.stopped_by == "time":
        limit, needed = limits.MAX_COMPILE_SECONDS, f"{limits.MAX_COMPILE_SECONDS} seconds"
    elif outcome.stopped_by == "memory":
        limit, needed = limits.MAX_COMPILE_BYTES, f"{limits.MAX_COMPILE_BYTES // 2**20:,} MB of memory"
    else:
        said = outcome.errors.decode(errors="replace").strip().rpartition("\n")[2][:200]
        return CondlabError(f"The formula compiler stopped unexpectedly: {said or 'it was killed'}.")
    return LimitExceeded(
        f"Compiling the formula takes more than the limit of {needed}. {_SIMPLIFY}", field="file", limit=limit
    )
