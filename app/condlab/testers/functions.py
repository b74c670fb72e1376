"""Each tester as a typed function: `uniformity_pcond(oracle, epsilon=0.1)`. All of them call `run`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, Protocol

from condlab.testers import registry
from condlab.testers.planning import Target
from condlab.testers.result import Result
from condlab.testers.running import Progress, run
from condlab.testers.sources import SourceLike

_ARGUMENTS = {
    "oracle": "The oracle to test.",
    "other": "The second oracle, to compare with the first.",
    "target": "The known distribution: weights, a spec, a weight file or a distribution.",
    "epsilon": "The total variation distance to detect, or an estimate's accuracy.",
    "delta": "The most that the chance of a wrong answer may be.",
    "seed": "Fixes the tester's own random choices.",
    "progress": "Called as `progress(spent, plan)` after each request to an oracle.",
}
_PURPOSES = {
    "uniformity": "Test whether a distribution is uniform",
    "identity": "Test whether a distribution equals a known target",
    "equality": "Test whether two distributions are equal",
    "distance": "Estimate how far a distribution is from uniform",
}
_DRAWS = {
    "samp": "plain draws",
    "pcond": "draws from pairs of points",
    "icond": "draws from intervals",
    "cond": "draws from any sets",
    "prefix": "draws of sequences that begin with chosen symbols",
}
_KEYWORDS = [inspect.signature(run).parameters[name] for name in ("epsilon", "delta", "seed", "progress")]


class OneOracle(Protocol):
    """A tester of one oracle."""

    def __call__(
        self,
        oracle: SourceLike,
        *,
        epsilon: float,
        delta: float = ...,
        seed: int | None = ...,
        progress: Progress | None = ...,
        **options: Any,
    ) -> Result: ...


class WithTarget(Protocol):
    """A tester of an oracle against a known distribution."""

    def __call__(
        self,
        oracle: SourceLike,
        target: Target,
        *,
        epsilon: float,
        delta: float = ...,
        seed: int | None = ...,
        progress: Progress | None = ...,
        **options: Any,
    ) -> Result: ...


class TwoOracles(Protocol):
    """A tester of one oracle against another."""

    def __call__(
        self,
        oracle: SourceLike,
        other: SourceLike,
        *,
        epsilon: float,
        delta: float = ...,
        seed: int | None = ...,
        progress: Progress | None = ...,
        **options: Any,
    ) -> Result: ...


def _one_oracle(name: str) -> OneOracle:
    def tester(oracle: SourceLike, **options: Any) -> Result:
        return run(name, oracle, **options)

    _document(tester, name)
    return tester


def _with_target(name: str) -> WithTarget:
    def tester(oracle: SourceLike, target: Target, **options: Any) -> Result:
        return run(name, oracle, target=target, **options)

    _document(tester, name)
    return tester


def _two_oracles(name: str) -> TwoOracles:
    def tester(oracle: SourceLike, other: SourceLike, **options: Any) -> Result:
        return run(name, oracle, other, **options)

    _document(tester, name)
    return tester


def _document(function: Callable[..., Result], name: str) -> None:
    """Give the function the name, signature and docstring that `help` shows for the tester `name`."""
    options = registry.ENTRIES[name].options
    *positional, _ = inspect.signature(function).parameters.values()
    own = [
        inspect.Parameter(
            each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type
        )
        for each in options
    ]
    signature = inspect.Signature([*positional, *_KEYWORDS, *own], return_annotation=Result)
    meanings = _ARGUMENTS | {each.name: each.help for each in options}
    lines = [
        textwrap.fill(f"{argument}: {meanings[argument]}", initial_indent=" " * 4, subsequent_indent=" " * 8)
        for argument in signature.parameters
    ]
    function.__name__ = function.__qualname__ = name.replace("-", "_")
    function.__doc__ = "\n".join([_description(name), "", "Args:", *lines])
    function.__dict__["__signature__"] = signature


def _description(name: str) -> str:
    """What the tester does, read from its name, since loading the tester itself would import scipy."""
    purpose = _PURPOSES[registry.ENTRIES[name].problem]
    draws = _DRAWS.get(name.rpartition("-")[2], "draws from an oracle")
    notes = [f'This runs the tester `{name}`, as `condlab.run("{name}", ...)` does.']
    if name.startswith("tolerant-"):
        notes.append("It accepts any distance up to `tolerance`.")
    if name.startswith("crs-"):
        notes.append("It is the algorithm of the paper by Canonne, Ron and Servedio.")
    return f"{purpose}, using {draws}.\n\n{textwrap.fill(' '.join(notes), break_on_hyphens=False)}"


uniformity_pcond = _one_oracle("uniformity-pcond")
uniformity_icond = _one_oracle("uniformity-icond")
uniformity_samp = _one_oracle("uniformity-samp")
distance_icond = _one_oracle("distance-icond")
distance_pcond = _one_oracle("distance-pcond")
identity_pcond = _with_target("identity-pcond")
identity_icond = _with_target("identity-icond")
identity_samp = _with_target("identity-samp")
equality_icond = _two_oracles("equality-icond")
equality_samp = _two_oracles("equality-samp")
distance_samp = _one_oracle("distance-samp")
tolerant_uniformity_icond = _one_oracle("tolerant-uniformity-icond")
tolerant_uniformity_pcond = _one_oracle("tolerant-uniformity-pcond")
tolerant_uniformity_samp = _one_oracle("tolerant-uniformity-samp")
tolerant_identity_icond = _with_target("tolerant-identity-icond")
tolerant_identity_samp = _with_target("tolerant-identity-samp")
tolerant_equality_icond = _two_oracles("tolerant-equality-icond")
tolerant_equality_samp = _two_oracles("tolerant-equality-samp")
uniformity_prefix = _one_oracle("uniformity-prefix")
identity_prefix = _with_target("identity-prefix")
equality_prefix = _two_oracles("equality-prefix")
distance_prefix = _one_oracle("distance-prefix")
tolerant_uniformity_prefix = _one_oracle("tolerant-uniformity-prefix")
tolerant_identity_prefix = _with_target("tolerant-identity-prefix")
tolerant_equality_prefix = _two_oracles("tolerant-equality-prefix")
crs_uniformity_pcond = _one_oracle("crs-uniformity-pcond")
crs_uniformity_icond = _one_oracle("crs-uniformity-icond")
crs_distance_pcond = _one_oracle("crs-distance-pcond")
crs_identity_pcond = _with_target("crs-identity-pcond")
crs_identity_cond = _with_target("crs-identity-cond")
crs_equality_pcond = _two_oracles("crs-equality-pcond")
crs_equality_cond = _two_oracles("crs-equality-cond")
