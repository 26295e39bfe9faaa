"""The effective deviate of Kreps, *Parameter Uncertainty in (Log)Normal Distributions*.

When mu and sigma are estimated from n values, the next value is mu + sigma * z_eff, and z_eff has heavier
tails than a normal deviate. sigma has the divisor n, and the prior on it is 1 / sigma ** theta.

`method` is `exact`, one of the large-sample approximations `approx` and `approx_log`, or `infinite`, which
ignores parameter uncertainty. Only `exact` depends on theta. Array arguments broadcast, and n may be `inf`.

>>> from xlactuary import zeff
>>> print(f"{zeff.quantile(0.999, 5):.4f}")
14.4455
>>> claims = [120, 340, 95, 1800, 410, 230]
>>> print(f"{zeff.predict_quantile(0.95, claims):,.0f}")
4,448
"""

from xlactuary.zeff._deviates import METHODS
from xlactuary.zeff._prediction import FAMILIES, cdf, predict_layer, predict_quantile, quantile, variance

__all__ = ["FAMILIES", "METHODS", "cdf", "predict_layer", "predict_quantile", "quantile", "variance"]
