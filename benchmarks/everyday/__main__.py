"""Count right, wrong and undecided verdicts on everyday models."""

import argparse
import warnings
from collections import Counter

from . import FAMILIES, tally


def show(name: str, counts: list[Counter[str]]) -> None:
    cells = (f"{each['right']:4} /{each['wrong']:4} /{each['undecided']:4}   " for each in counts)
    print(f"{name:22}", *cells, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="families; by default all")
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--peers", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    peers = [None, "CLARABEL", "SCS"] if options.peers else [None]
    totals: list[Counter[str]] = [Counter() for _ in peers]
    print(f"{'right/wrong/undecided':22}", *(f"{f'HiGHS, {peer}' if peer else 'conic':19}" for peer in peers))
    for family in FAMILIES:
        if family.__name__ in options.names or not options.names:
            show(family.__name__, counts := [tally(family, options.draws, peer) for peer in peers])
            totals = [total + each for total, each in zip(totals, counts, strict=True)]
    show("all", totals)


if __name__ == "__main__":
    main()
