"""Each tester as a typed function: `uniformity_pcond(oracle, epsilon=0.1)`. All of them call `run`."""

from typing import Protocol, Required, TypedDict, Unpack

from condlab.oracles.base import Oracle
from condlab.testers.base import Constants
from condlab.testers.planning import Target
from condlab.testers.result import Result
from condlab.testers.running import Progress, run


class Options(TypedDict, total=False):
    epsilon: Required[float]
    delta: float
    seed: int | None
    constants: Constants | None
    progress: Progress | None


class OneOracle(Protocol):
    def __call__(self, oracle: Oracle, **options: Unpack[Options]) -> Result: ...


class WithTarget(Protocol):
    def __call__(self, oracle: Oracle, target: Target, **options: Unpack[Options]) -> Result: ...


class TwoOracles(Protocol):
    def __call__(self, oracle: Oracle, other: Oracle, **options: Unpack[Options]) -> Result: ...


def _one_oracle(name: str) -> OneOracle:
    def tester(oracle: Oracle, **options: Unpack[Options]) -> Result:
        return run(name, oracle, **options)

    _christen(tester, name)
    return tester


def _with_target(name: str) -> WithTarget:
    def tester(oracle: Oracle, target: Target, **options: Unpack[Options]) -> Result:
        return run(name, oracle, target=target, **options)

    _christen(tester, name)
    return tester


def _two_oracles(name: str) -> TwoOracles:
    def tester(oracle: Oracle, other: Oracle, **options: Unpack[Options]) -> Result:
        return run(name, oracle, other, **options)

    _christen(tester, name)
    return tester


def _christen(function: object, name: str) -> None:
    for attribute in ("__name__", "__qualname__"):
        setattr(function, attribute, name.replace("-", "_"))
    function.__doc__ = f"Run the tester `{name}`. The options are those of `condlab.run`."


uniformity_pcond = _one_oracle("uniformity-pcond")
uniformity_icond = _one_oracle("uniformity-icond")
uniformity_samp = _one_oracle("uniformity-samp")
distance_pcond = _one_oracle("distance-pcond")
identity_pcond = _with_target("identity-pcond")
identity_icond = _with_target("identity-icond")
identity_samp = _with_target("identity-samp")
equality_icond = _two_oracles("equality-icond")
equality_samp = _two_oracles("equality-samp")
crs_uniformity_pcond = _one_oracle("crs-uniformity-pcond")
crs_uniformity_icond = _one_oracle("crs-uniformity-icond")
crs_distance_pcond = _one_oracle("crs-distance-pcond")
crs_identity_pcond = _with_target("crs-identity-pcond")
crs_identity_cond = _with_target("crs-identity-cond")
crs_equality_pcond = _two_oracles("crs-equality-pcond")
crs_equality_cond = _two_oracles("crs-equality-cond")
