"""The chain ladder against the chainladder package: speed, and agreement on that package's samples.

`python -m tests.benchmarks.bench_development` prints the largest relative difference of each figure.
"""

import warnings
from collections import defaultdict

import chainladder as cl
import numpy as np

from tests.benchmarks.timing import Comparison, best_seconds
from tests.support.data import frame
from xlactuary import InputError
from xlactuary.development import average_factors, fit_tail, mack, ultimates
from xlactuary.triangle import read_triangle

SAMPLES = [
    "abc",
    "auto",
    "berqsherm",
    "cc_sample",
    "genins",
    "ia_sample",
    "liab",
    "m3ir5",
    "mack_1997",
    "mcl",
]
SAMPLES += ["mortgage", "mw2008", "mw2014", "quarterly", "raa", "tail_sample", "usaa", "usauto", "xyz"]
AVERAGES = {
    "volume": ({}, {}),
    "simple": ({"average": "simple"}, {"average": "simple"}),
    "geometric": ({"average": "geometric"}, {"average": "geometric"}),
    "medial": ({"average": "medial"}, {"average": "simple", "drop_high": True, "drop_low": True}),
    "latest 3": ({"latest": 3}, {"n_periods": 3}),
}


def comparisons():
    wide = frame("genins")
    long = wide.melt("origin", var_name="age", value_name="paid").dropna()
    long["origin"] = long.origin - long.origin.min() + 2001
    long["year"] = long.origin + long.age.astype(int) // 12 - 1

    def ours():
        triangle = read_triangle(wide)
        return ultimates(triangle).ultimates.sum(), mack(triangle).total_standard_error

    def theirs():
        triangle = cl.Triangle(long, origin="origin", development="year", columns="paid", cumulative=True)
        model = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
        return model.ultimate_.sum(), model.total_mack_std_err_.iloc[0, 0]

    yield Comparison(
        "A DataFrame to ultimates and Mack's error, Taylor-Ashe",
        "chainladder Triangle and MackChainladder",
        best_seconds(ours, repeats=15, calls=5),
        best_seconds(theirs),
        target=20,
        conditions_hold=np.allclose(ours(), theirs(), rtol=1e-8),
    )


def triangles():
    for name in SAMPLES:
        sample = cl.load_sample(name)
        for index in range(sample.shape[0]):
            for column in sample.columns:
                one = sample.iloc[index][column].incr_to_cum().set_backend("numpy")
                if np.isfinite(one.values).any() and column.lower() not in ("exposure", "premium"):
                    yield f"{name} {index} {column}", one


def figures(peer):
    """Each figure's name, ours as a function, and the package's."""
    rows = [[str(origin), *row] for origin, row in zip(peer.origin, peer.values[0, 0].tolist(), strict=True)]
    ours = read_triangle(
        [["Origin", *peer.development], *([None if v != v else v for v in row] for row in rows)]
    )
    for name, (options, theirs) in AVERAGES.items():
        factors = cl.Development(**theirs).fit(peer).ldf_.values.ravel()
        yield name, lambda options=options: average_factors(ours, **options).factors, factors
    developed = cl.Development(sigma_interpolation="mack").fit_transform(peer)
    for curve in ("exponential", "inverse_power"):
        tail = cl.TailCurve(curve).fit(developed).tail_.values.ravel()
        yield f"{curve} tail", lambda curve=curve: fit_tail(average_factors(ours), curve=curve), tail
    plain = cl.Chainladder().fit(developed).ultimate_
    premium = np.linspace(1.2, 1.6, len(rows)) * np.nanmean(plain.values)
    weight = peer.latest_diagonal.copy()
    weight.values = premium.reshape(1, 1, -1, 1)
    yield "chain_ladder", lambda: ultimates(ours).ultimates, plain.values.ravel()
    for method, ratio, model in (
        ("bf", 0.7, cl.BornhuetterFerguson(apriori=0.7)),
        ("benktander", 0.7, cl.Benktander(apriori=0.7, n_iters=2)),
        ("cape_cod", None, cl.CapeCod()),
        ("expected", 0.7, cl.ExpectedLoss(apriori=0.7)),
    ):
        options = {"method": method, "exposure": premium, "loss_ratio": ratio}
        theirs = model.fit(developed, sample_weight=weight).ultimate_.values.ravel()
        yield method, lambda options=options: ultimates(ours, **options).ultimates, theirs
    for name, tail in (("Mack", 1.0), ("Mack with a tail", 1.05)):
        model = cl.MackChainladder().fit(
            cl.TailConstant(tail).fit_transform(developed) if tail > 1 else developed
        )
        yield (
            name,
            lambda tail=tail: mack(ours, tail=tail).total_standard_error,
            model.total_mack_std_err_.values,
        )


def main():
    warnings.simplefilter("ignore")
    agreed = defaultdict(list)
    for sample, peer in triangles():
        for name, ours, theirs in figures(peer):
            try:
                difference = np.nanmax(np.abs(ours() / theirs - 1))
            except InputError as error:
                print(f"{sample}, {name}: refused ({error}); chainladder gives {theirs.ravel()[-1]:.6g}")
                continue
            if difference <= 1e-8:
                agreed[name].append(difference)
            else:
                print(f"{sample}, {name}: differs by {difference:.3g}")
    for name, differences in agreed.items():
        print(f"{name}: {len(differences)} triangles agree, to {max(differences):.1g}")


if __name__ == "__main__":
    main()
