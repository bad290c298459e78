"""This module runs two-level factorial studies of parameters, as in section 4.3.6 of Hamzadayı (2010)."""

from collections.abc import Mapping
from functools import reduce
from itertools import combinations, islice, product
from operator import xor
from typing import TYPE_CHECKING, Any

import numpy as np

from taktline.experiments.running.design import Method
from taktline.formats.draft import Document
from taktline.problems.errors import InputError
from taktline.problems.scaled import Ints

if TYPE_CHECKING:
    import pandas as pd

MOST_FACTORS = 12


def levels(factors: int, fraction: int) -> Ints:
    """Return a two-level design, with a row of −1 and 1 for each combination and a column for each factor.

    The last `fraction` columns are products of the others, chosen to alias as little as possible.
    """
    free = factors - fraction
    products = [word for word in range(2 ** max(0, free)) if word.bit_count() > 1]
    if not 1 <= factors <= MOST_FACTORS or not 0 <= fraction <= len(products) or free < 1:
        raise InputError(
            f"a fraction of {fraction} cannot tell {factors} factors apart; give up to {MOST_FACTORS} factors "
            f"and a lower fraction"
        )

    def word_lengths(generators: tuple[int, ...]) -> list[int]:
        words = [word | 1 << free + i for i, word in enumerate(generators)]
        return sorted(
            reduce(xor, chosen).bit_count() for size in range(1, fraction + 1) for chosen in combinations(words, size)
        )

    ranked = sorted(products, key=lambda word: -word.bit_count())
    generators = max(islice(combinations(ranked, fraction), 200_000 >> fraction), key=word_lengths)
    base = np.array(list(product((-1, 1), repeat=free)))[:, ::-1]
    return np.column_stack(
        [base, *(base[:, [i for i in range(free) if word >> i & 1]].prod(axis=1) for word in generators)]
    )


def vary(methods: list[Method], factors: Mapping[str, tuple[float, float]], fraction: int) -> list[Method]:
    """Return a copy of the one method for each combination of levels."""
    if len(methods) != 1 or any(len(pair) != 2 or pair[0] == pair[1] for pair in factors.values()):
        raise InputError(
            "a parameter study takes one method, and two different levels of each factor, as in k_max=2,20"
        )
    base = methods[0]
    varied = []
    for row in levels(len(factors), fraction):
        values = {name: pair[int(level > 0)] for (name, pair), level in zip(factors.items(), row, strict=True)}
        name = ",".join([base.name, *(f"{key}={value}" for key, value in values.items())])
        varied.append(Method(name, {**base.options, "parameters": {**base.options.get("parameters", {}), **values}}))
    return varied


def effects_and_anova(runs: "pd.DataFrame", settings: Document, response: str) -> dict[str, "pd.DataFrame"]:
    """Estimate the factors' effects on a response by least squares, and analyse its variance.

    Instances are blocks. An interaction of up to three factors is fitted unless an earlier term aliases it.
    """
    import pandas as pd
    from scipy import stats

    runs = runs[pd.to_numeric(runs[response], errors="coerce").notna()]
    if runs.empty:
        raise InputError(
            f"no run has a number for '{response}'; give an objective, a metric or seconds as the response"
        )
    factors = settings["factors"]
    parameters = {method["name"]: method["parameters"] for method in settings["methods"]}
    coded = {
        name: np.array([1.0 if parameters[method][name] == pair[1] else -1.0 for method in runs["method"]])
        for name, pair in factors.items()
    }
    y = runs[response].to_numpy(float)
    x = pd.get_dummies(runs["instance"]).to_numpy(float)
    blocks = x.shape[1]
    terms = list[dict[str, Any]]()
    groups = []
    total = float(((y - y.mean()) ** 2).sum())
    left = total
    for order, source in enumerate(("Instances", "Main effects", "2-way interactions", "3-way interactions")):
        width = x.shape[1] if order else 1
        for names in combinations(factors, order) if order else ():
            column = np.prod([coded[name] for name in names], axis=0)
            if np.abs(column - x @ np.linalg.lstsq(x, column)[0]).max() > 1e-6:
                x = np.column_stack([x, column])
                terms.append({"term": "*".join(names), "aliases": []})
            elif terms and abs((overlaps := column @ x[:, blocks:])[twin := np.abs(overlaps).argmax()]) == len(y):
                terms[twin]["aliases"].append("*".join(names))
        coefficients = np.linalg.lstsq(x, y)[0]
        residual = float(((y - x @ coefficients) ** 2).sum())
        if x.shape[1] > width:
            groups.append({"source": source, "df": x.shape[1] - width, "ss": max(0.0, left - residual)})
        left = residual
    freedom = len(y) - x.shape[1]
    variance = left / freedom if freedom and left > 1e-12 * total else np.nan
    errors = np.sqrt(variance * np.diag(np.linalg.inv(x.T @ x)))[blocks:]
    effects = pd.DataFrame(
        {"term": [term["term"] for term in terms], "effect": 2 * coefficients[blocks:], "standard_error": 2 * errors}
    )
    effects["t"] = effects["effect"] / effects["standard_error"]
    effects["p"] = 2 * stats.t.sf(effects["t"].abs(), freedom)
    effects["aliases"] = [" ".join(term["aliases"]) for term in terms]
    anova = pd.DataFrame(
        [*groups, {"source": "Residual", "df": freedom, "ss": left}, {"source": "Total", "df": len(y) - 1, "ss": total}]
    )
    anova["ms"] = (anova["ss"] / anova["df"])[:-1]
    anova["f"] = (anova["ms"] / variance)[:-2]
    anova["p"] = stats.f.sf(anova["f"], anova["df"], freedom)
    return {"effects": effects, "anova": anova}
