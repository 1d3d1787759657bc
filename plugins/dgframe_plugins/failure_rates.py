"""Failure rates that follow a branch's current: Rahmani-Andebili (2015), Eqs. 6-9.

Each runs from the no-load rate λf at no current to the given rate λ0 at the current before planning, and on beyond it.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

import dgframe
from dgframe import FailureRateModel, Floats

LARGEST_EXPONENT = 100.0  # keeps a rate finite however far the current rises


class Constant(FailureRateModel):
    """The given rate, at any current."""

    name = "constant"
    follows_current = False

    def rate(self, ratio: Floats, given: Floats) -> Floats:
        return np.broadcast_to(given, ratio.shape)


class NoLoad(dgframe.Options):
    no_load_rate: Annotated[float, Field(ge=1e-12)] = 0.001
    """λf, in the unit of the given rate. A branch whose given rate is lower keeps that."""


class _Straight(FailureRateModel):
    """A model in which some function of the rate is a straight line in the current."""

    Options = NoLoad

    def no_load(self, given: Floats) -> Floats:
        return np.asarray(np.minimum(self.options.no_load_rate, given))

    @staticmethod
    def line(ratio: Floats, at_zero: Floats, at_one: Floats) -> Floats:
        ratio *= at_one - at_zero
        ratio += at_zero
        return ratio


class Linear(_Straight):
    """λ = A I + B."""

    name = "linear"

    def rate(self, ratio: Floats, given: Floats) -> Floats:
        return self.line(ratio, self.no_load(given), given)


class Power(_Straight):
    """λ = (A I + B)ⁿ."""

    name = "power"

    class Options(NoLoad):
        exponent: Annotated[float, Field(ge=0.1, le=10)] = 2.0
        """n."""

    def rate(self, ratio: Floats, given: Floats) -> Floats:
        root = 1 / self.options.exponent
        rates = self.line(ratio, self.no_load(given) ** root, given**root)
        rates **= self.options.exponent
        return rates


class Exponential(_Straight):
    """λ = exp(A I + B)."""

    name = "exponential"

    def rate(self, ratio: Floats, given: Floats) -> Floats:
        exponents = self.line(ratio, np.log(self.no_load(given)), np.log(given))
        return np.exp(np.minimum(exponents, LARGEST_EXPONENT, out=exponents), out=exponents)


class Logarithmic(_Straight):
    """λ = ln(A I + B)."""

    name = "logarithmic"

    def rate(self, ratio: Floats, given: Floats) -> Floats:
        if given.max(initial=0) > LARGEST_EXPONENT:
            raise dgframe.InputError(f"the logarithmic model takes rates up to {LARGEST_EXPONENT:g}. Check their unit.")
        arguments = self.line(ratio, np.exp(self.no_load(given)), np.exp(given))
        return np.log(arguments, out=arguments)


@dgframe.hookimpl
def dgframe_failure_rates() -> list[type[FailureRateModel]]:
    return [Constant, Linear, Power, Exponential, Logarithmic]
