"""Which of the engine's functions are relied on, and for which arguments.

The list holds the everyday functions that match the values in workbooks calculated by Excel. It leaves out
those that differ somewhere (IRR, XNPV, the bond and depreciation functions), those that can take minutes
(BINOM.DIST, POISSON.DIST), and those that hang on the clock, chance or regional settings.
"""

import re
from collections.abc import Callable, Sequence

from xlactuary.excel.hosts.file._pyopenvba import Array, Empty, Reference, Value

_RELIED_ON = """
    AND FALSE IF IFERROR IFNA IFS NOT OR SWITCH TRUE XOR LAMBDA LET
    ISBLANK ISERR ISERROR ISFORMULA ISLOGICAL ISNA ISNONTEXT ISNUMBER ISREF ISTEXT N NA T TYPE
    ABS CEILING CEILING.MATH EVEN EXP FACT FLOOR FLOOR.MATH GAMMA GAMMALN INT LN LOG LOG10 MOD ODD PI
    POWER ROUND ROUNDDOWN ROUNDUP SIGN SQRT TRUNC ACOS ASIN ATAN ATAN2 COS COSH SIN SINH TAN TANH
    PRODUCT SUBTOTAL SUM SUMPRODUCT SUMSQ SUMXMY2 MDETERM MINVERSE MMULT MUNIT
    AVERAGEIF AVERAGEIFS COUNTIF COUNTIFS MAXIFS MINIFS SUMIF SUMIFS
    AVEDEV AVERAGE AVERAGEA CORREL COUNT COUNTA COUNTBLANK COVARIANCE.P COVARIANCE.S DEVSQ FREQUENCY GEOMEAN
    GROWTH INTERCEPT KURT LARGE LINEST LOGEST MAX MEDIAN MIN PERCENTILE PERCENTILE.EXC PERCENTILE.INC
    QUARTILE QUARTILE.EXC QUARTILE.INC RANK RANK.AVG RANK.EQ RSQ SKEW SLOPE SMALL STANDARDIZE STDEV STDEV.P
    STDEV.S STDEVP STEYX TREND TRIMMEAN VAR VAR.P VAR.S VARP
    CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT EXPON.DIST F.DIST F.DIST.RT F.INV F.INV.RT GAMMA.INV
    LOGNORM.DIST LOGNORM.INV NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV
    T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T WEIBULL.DIST
    FV NPER NPV PMT PV RATE
    DATE DAY DAYS EDATE EOMONTH HOUR MINUTE MONTH SECOND TIME WEEKDAY YEAR YEARFRAC
    ADDRESS CHOOSE COLUMN COLUMNS HLOOKUP INDEX INDIRECT LOOKUP MATCH OFFSET ROW ROWS VLOOKUP XLOOKUP
    ANCHORARRAY CHOOSECOLS CHOOSEROWS DROP FILTER HSTACK SEQUENCE SINGLE TAKE TOCOL TRANSPOSE UNIQUE VSTACK
    CHAR CONCAT CONCATENATE EXACT FIND LEFT LEN LOWER MID PROPER REPT RIGHT SEARCH SUBSTITUTE TEXT TEXTJOIN
    TRIM UPPER VALUE
"""
RELIED_ON = frozenset(_RELIED_ON.split())
CONDITIONAL = frozenset(name for name in RELIED_ON if re.fullmatch(r"\w+IFS?", name))

Arguments = Sequence[Value]


def shape(value: Value) -> tuple[int, int]:
    block = value.area if isinstance(value, Reference) else value if isinstance(value, Array) else None
    return (1, 1) if block is None else (block.height, block.width)


def _is_exact_lookup(arguments: Arguments) -> bool:
    """XLOOKUP's plain use: a value's exact match, from the top, in a result as long as what is searched."""
    searched, results = shape(arguments[1]), shape(arguments[2])
    along = 0 if searched[1] == 1 else 1
    modes = zip(arguments[4:], (0.0, 1.0), strict=False)
    is_plain = all(isinstance(mode, Empty) or mode == usual for mode, usual in modes)
    return is_plain and not isinstance(arguments[0], Empty) and searched[along] == results[along]


def _mixes_date_and_number(code: Value) -> bool:
    codes = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", str(code).lower())
    return bool(re.search("[#0?]", codes) and re.search("[dmyhs]", codes))


def _has_flag(arguments: Arguments) -> bool:
    return any(isinstance(argument, bool) for argument in arguments)


def _is_extreme(arguments: Arguments) -> bool:
    """A quantile is found by a search in long decimals, which is very slow far out."""
    return any(isinstance(each, float) and not 1e-12 <= each <= 1e6 for each in arguments)


# Whether the arguments are of the kind for which the engine is known to differ from Excel, or to stall.
DOUBTFUL: dict[str, Callable[[Arguments], bool]] = {
    **dict.fromkeys(CONDITIONAL, lambda arguments: any(each in ("<", "<=", ">", ">=") for each in arguments)),
    **dict.fromkeys(("EDATE", "EOMONTH"), _has_flag),
    **dict.fromkeys((name for name in RELIED_ON if ".INV" in name and "NORM" not in name), _is_extreme),
    "OFFSET": lambda arguments: any(isinstance(size, float) and size < 1 for size in arguments[3:]),
    "PMT": lambda arguments: not isinstance(arguments[0], float) or arguments[0] <= -1,
    "SEARCH": lambda arguments: "~" in str(arguments[0]),
    "TEXT": lambda arguments: _mixes_date_and_number(arguments[1]),
    "TRUNC": lambda arguments: any(
        isinstance(digits, float) and abs(digits) > 15 for digits in arguments[1:]
    ),
    "XLOOKUP": lambda arguments: not _is_exact_lookup(arguments),
}
