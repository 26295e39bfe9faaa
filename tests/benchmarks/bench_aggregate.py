"""Compound totals and layers against gemact, and the severity fit against scipy's."""

import contextlib
import itertools

import numpy as np
import twiggy
from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity
from scipy import stats

from tests.benchmarks.timing import Comparison, best_seconds
from xlactuary import InputError
from xlactuary._base import cache
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import Lognormal, Normal, Pareto, Poisson, fit_severity
from xlactuary.excel import udfs
from xlactuary.excel.templates.example_data import example_rows

ACCURACY = 5e-4


def gemact_quantile(mean, p, nodes, step):
    model = LossModel(
        frequency=Frequency(dist="poisson", par={"mu": mean}),
        severity=Severity(dist="lognormal", par={"shape": 1, "scale": np.exp(7)}),
        aggr_loss_dist_method="fft",
        sev_discr_method="massdispersal",
        n_sev_discr_nodes=nodes,
        sev_discr_step=float(step),
        n_aggr_dist_nodes=nodes,
    )
    return float(model.ppf(q=p))


def fine_quantile(mean, p, nodes=2**21):
    """By a plain FFT on a lattice so fine and long that it serves as the truth."""
    step = (2500 * mean + 1e6) / nodes
    masses = np.diff(stats.lognorm.cdf((np.arange(nodes) + 0.5) * step, 1, scale=np.exp(7)), prepend=0)
    total = np.fft.irfft(np.exp(mean * (np.fft.rfft(masses) - 1)))
    return float(np.interp(p, np.cumsum(total), (np.arange(nodes) + 0.5) * step))


def cheapest_grid(mean, p, exact):
    """The fewest nodes with which gemact is accurate, on a grid chosen with the answer in hand.

    It must be so for three nearby steps, so that a node that happens to fall on the answer does not count.
    """
    for nodes, reach in itertools.product(2 ** np.arange(8, 20), (1.25, 1.5, 2, 3)):
        steps = np.array([1, 1.03, 1.07]) * reach * exact / nodes
        # gemact raises ValueError on a grid whose rounding leaves a negative probability.
        with contextlib.suppress(ValueError):
            if all(abs(gemact_quantile(mean, p, int(nodes), step) / exact - 1) <= ACCURACY for step in steps):
                return int(nodes), steps[0]
    raise AssertionError("gemact does not reach the accuracy")


def fits():
    rng = np.random.default_rng(1)
    for family, peer, truth, limit in (
        ("lognormal", stats.lognorm, stats.lognorm(1.5, scale=2e4), 5e5),
        ("pareto", stats.lomax, stats.lomax(1.8, scale=3e4), 5e5),
        ("gamma", stats.gamma, stats.gamma(0.7, scale=5e4), 1.5e5),
        ("weibull", stats.weibull_min, stats.weibull_min(0.6, scale=3e4), 3e5),
    ):
        claims = np.minimum(truth.rvs(100_000, random_state=rng), limit)

        def ours(job=(claims, family), limit=limit):
            return fit_severity(*job, limit=limit)

        def theirs(peer=peer, claims=claims, limit=limit):
            return peer(*peer.fit(stats.CensoredData.right_censored(claims, claims >= limit), floc=0))

        found = theirs()
        reached = found.logpdf(claims[claims < limit]).sum() + np.sum(claims >= limit) * found.logsf(limit)
        lead = ours().log_likelihood - reached
        yield Comparison(
            f"Fit of a {family} to 100,000 capped claims",
            "scipy's fit to CensoredData",
            best_seconds(ours, repeats=3),
            best_seconds(theirs, repeats=2),
            target=1,
            note=f"log-likelihood {lead:+.1e} from scipy's",
            conditions_hold=lead > -1e-6,
        )


def layer():
    """An excess layer with an annual deductible and limit."""

    def ours():
        total = CompoundTotal(Poisson(10), Lognormal(7, 1), deductible=2000, limit=8000)
        found = total.layer_statistics(5000, 15_000)
        return np.concatenate([found.mean, found.sd])

    def theirs():
        terms = Layer(deductible=2000, cover=8000, aggr_deductible=5000, aggr_cover=15_000)
        model = LossModel(
            frequency=Frequency(dist="poisson", par={"mu": 10}),
            severity=Severity(dist="lognormal", par={"shape": 1, "scale": np.exp(7)}),
            policystructure=PolicyStructure(layers=terms),
            aggr_loss_dist_method="fft",
            sev_discr_method="massdispersal",
            n_sev_discr_nodes=1000,
            sev_discr_step=8.0,
            n_aggr_dist_nodes=2**15,
        )
        return np.array([model.mean(), model.std()])

    error = np.abs(ours() / theirs() - 1).max()
    note = f"gemact's mean and sd are {theirs()[0]:,.2f} and {theirs()[1]:,.2f}; ours are within {error:.4%}"
    job = "Mean and sd of a layer with an annual deductible"
    return Comparison(job, "gemact, FFT", best_seconds(ours), best_seconds(theirs), 0, note, error <= 1e-3)


def refusals():
    """A refusal comes after the finest lattice has been tried."""

    def double():
        cache.forget()
        udfs.CRED_RATIO_DIST(
            [["gamma", *row[1:]] for row in example_rows("nine_risks_gamma")[1:]], "double", 18
        )

    baseline = best_seconds(double, repeats=1)
    for name, ask in {
        "a spike": lambda: CompoundTotal(Poisson(10), Normal(100, 1e-4)).sf(1000.0005),
        "a spike, with a table of 1,000 counts": lambda: CompoundTotal([*range(1001)], Normal(100, 1e-4)).sf(
            1000.0005
        ),
    }.items():

        def refused(ask=ask):
            with contextlib.suppress(InputError):
                raise AssertionError(f"not refused: {ask()}")

        job = f"Refusal of a compound tail at {name}"
        yield Comparison(
            job, "the nine-risk double bootstrap", best_seconds(refused, repeats=1), baseline, 0.2
        )


def comparisons():
    twiggy.emitters.clear()  # gemact's log
    yield from fits()
    yield layer()
    yield from refusals()
    for mean, p in ((10, 0.99), (1000, 0.995)):

        def ours(mean=mean, p=p):
            return float(CompoundTotal(Poisson(mean), Lognormal(7, 1)).quantile(p))

        exact = fine_quantile(mean, p)
        nodes, step = cheapest_grid(mean, p, exact)
        errors = [abs(found / exact - 1) for found in (ours(), gemact_quantile(mean, p, nodes, step))]
        yield Comparison(
            f"{p:.1%} quantile of {mean:,} Poisson lognormal claims",
            f"gemact, FFT on the fewest nodes ({nodes:,}) within 0.05%",
            best_seconds(ours, repeats=20, calls=5),
            best_seconds(lambda job=(mean, p, nodes, step): gemact_quantile(*job), repeats=20, calls=5),
            target=3,
            note=f"errors {errors[0]:.4%} and {errors[1]:.4%}",
            conditions_hold=errors[0] <= ACCURACY,
        )


def scaling():
    rng = np.random.default_rng(1)

    def by_claims(mean):
        return lambda: CompoundTotal(Poisson(mean), Pareto(2.5, 1000)).quantile(0.995)

    def by_sample(size):
        sample = rng.lognormal(7, 1.5, size)
        return lambda: CompoundTotal(Poisson(100), Distribution.from_sample(sample)).quantile(0.995)

    def by_amounts(count):
        amounts = np.linspace(0, 1e5, count)
        return lambda: CompoundTotal(Poisson(10), Lognormal(7, 1)).tail(amounts)

    yield "Compound quantile, 100,000 claims a year", by_claims(1e5), by_claims(1e6), 3
    yield "Compound quantile, from a sample of 100,000", by_sample(100_000), by_sample(1_000_000), 15
    yield "Compound tail at 10,000 amounts", by_amounts(10_000), by_amounts(100_000), 15
