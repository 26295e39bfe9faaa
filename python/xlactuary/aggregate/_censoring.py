"""A heavy tail has no generating function, so the saddlepoint gives it a limit of its own.

The user did not ask for that limit. A figure is refused where a rough FFT shows that the limit decides it.
"""

from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import refuse
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._fft import Fft
from xlactuary.aggregate._payment import ContinuousPayment, Payment
from xlactuary.aggregate._saddlepoint import Saddlepoint

# The article censors one claim in a thousand. With many claims, one total in a hundred has a censored claim.
_CENSORED_CLAIMS = 0.001
_CENSORED_TOTALS = 0.01
# The least part of a probability or a layer, and of an amount, that censoring must leave. Lower bounds would
# refuse less and miss more; test_approximations.py checks the answers against the FFT.
_PROBABILITY_LEFT = 0.5
_AMOUNT_LEFT = 0.75
_SMALLEST_PROBABILITY = 1e-6


class CensoredSaddlepoint:
    def __init__(self, claims: Claims, payment: ContinuousPayment) -> None:
        share = min(_CENSORED_CLAIMS, _CENSORED_TOTALS / (claims.mean * payment.paying))
        self._payment = ContinuousPayment(payment.severity, payment.deductible, payment.size_exceeded(share))
        self._formula = Saddlepoint(claims, self._payment)
        self._whole, self._censored = (Fft(claims, one, slack=100) for one in (payment, self._payment))

    def tail(self, x: Floats) -> Floats:
        self._check(self._loses(Fft.tail, _PROBABILITY_LEFT, _SMALLEST_PROBABILITY, x), "x")
        return self._formula.tail(x)

    def quantile(self, p: Floats) -> Floats:
        self._check(self._loses(Fft.quantile, _AMOUNT_LEFT, 0.0, p), "p")
        return self._formula.quantile(p)

    def tvar(self, p: Floats) -> Floats:
        self._check(self._loses(Fft.tvar, _AMOUNT_LEFT, 0.0, p), "p")
        return self._formula.tvar(p)

    def layer(self, attachment: Floats, width: Floats) -> Floats:
        smallest = _SMALLEST_PROBABILITY * np.minimum(width, self._payment.size_exceeded(0.5))
        self._check(self._loses(Fft.layer, _PROBABILITY_LEFT, smallest, attachment, width), "attachment")
        return self._formula.layer(attachment, width)

    def _loses(self, ask: Callable[..., Floats], left: float, smallest: float | Floats, *at: Floats) -> Flags:
        whole = ask(self._whole, *at)
        return (whole > smallest) & (ask(self._censored, *at) < left * whole)

    def _check(self, lost: Flags, argument: str) -> None:
        limit = float(f"{self._payment.limit:.4g}")
        reason = (
            f"the saddlepoint must censor payments at {limit:,.12g}, which takes away much of this figure; "
            "give a limit, or use fft"
        )
        refuse(lost, reason, argument)


def saddlepoint(claims: Claims, payment: Payment) -> Saddlepoint | CensoredSaddlepoint:
    if isinstance(payment, ContinuousPayment) and payment.severity.heavy_tailed and payment.at_limit == 0:
        return CensoredSaddlepoint(claims, payment)
    return Saddlepoint(claims, payment)
