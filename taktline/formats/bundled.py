"""The examples that come with the package."""

from pathlib import Path

from taktline.problems.errors import unknown_name

PREFIX = "example:"

_JAWAHAR = 'Jawahar et al. (2014), "Heuristics for multiobjective optimization of two-sided assembly line systems"'

_HAMZADAYI = (
    'Hamzadayı (2010), "A genetic algorithm based approach for simultaneously solving U-shape mixed-model assembly '
    'line balancing and sequencing problem"'
)

SOURCES = {
    "p19": f"{_JAWAHAR}, Table 1",
    "p24": f"{_JAWAHAR}, Table 14",
    "p47": f"{_JAWAHAR}, Table 8",
    "feeding": 'Fathi et al. (2014), "A multiobjective optimization algorithm to solve the part feeding problem in '
    'mixed-model assembly lines", Table 4',
    "kara10": f"{_HAMZADAYI}, Table 4.9; the line is from Kara et al. (2007)",
    "kara10-parallel": f"{_HAMZADAYI}, Table 4.14",
    "alternatives": "Our own: choosing the alternatives first and balancing second loses a station",
    "mower": "Made up: a lawn mower in three variants, with rules, today's stations, and a parts list for `feed`",
}
WITH_PARTS = ("mower",)


def example_path(name: str) -> Path:
    """Give the file of the example with this name."""
    if name.lower() not in SOURCES:
        raise unknown_name("example", name, SOURCES)
    return Path(__file__).parent / "examples" / f"{name.lower()}.json"


def parts_path(name: str) -> Path:
    """Give the file of an example's parts list."""
    if name.lower() not in WITH_PARTS:
        raise unknown_name("example with a parts list", name, WITH_PARTS)
    return example_path(name).with_name(f"{name.lower()}-parts.csv")
