"""One annual triangle written in each of the usual layouts."""

import numpy as np


def layouts(values, first_year=1988):
    """Name and table of each layout of `values`, which are cumulative and NaN where missing."""
    bare = [[None if np.isnan(amount) else amount for amount in row] for row in values.tolist()]
    years = [first_year + row for row in range(len(bare))]
    width = len(bare[0])
    headers = {"months": [12 * (k + 1) for k in range(width)], "periods": list(range(1, width + 1))}
    headers["lags"] = list(range(width))
    labels = {"years": years, "numbers": list(range(1, len(bare) + 1))}

    yield "bare", bare
    yield "bare, newest first", bare[::-1]
    for name, header in headers.items():
        yield f"header of {name}", [header, *bare]
    for name, origins in labels.items():
        labelled = [[origin, *row] for origin, row in zip(origins, bare, strict=True)]
        yield f"origin {name}", labelled
        yield f"origin {name}, newest first", labelled[::-1]
        for heading, header in headers.items():
            yield f"origin {name}, header of {heading}", [[None, *header], *labelled]
        yield f"origin {name}, header and corner", [["Origin", *headers["months"]], *labelled]

    cells = [(row, k) for row in range(len(bare)) for k in range(width) if bare[row][k] is not None]
    records = [[years[row], 12 * (k + 1), bare[row][k]] for row, k in cells]
    yield "long", records
    yield "long with header", [["origin", "age", "amount"], *records]
    yield "long, shuffled", [records[k] for k in np.random.default_rng(1).permutation(len(records))]
    yield "long by calendar year", [[years[row], years[row] + k, bare[row][k]] for row, k in cells]
    yield "long, numbered", [[row + 1, k + 1, bare[row][k]] for row, k in cells]
