"""Print the search benchmarks as Markdown: ``python -m benchmarks.search``."""

import argparse
import random
from pathlib import Path

from benchmarks.search import distance, families, paper, peers, speed

SECTIONS = ("peers", "families", "batches", "optimum", "verification", "local", "speed")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--graphs", type=int, default=40, help="graphs for each mean (default 40)")
    parser.add_argument("--seed", type=int, default=0, help="change it for fresh graphs")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="needs matplotlib")
    parser.add_argument("--suite", type=Path, default=peers.SUITE, help="the peers' results")
    options = parser.parse_args()
    if options.graphs < 1:
        parser.error("--graphs must be at least 1")
    graphs, plots = options.graphs, options.plots

    def rng(section: str) -> random.Random:
        return random.Random(f"{section} {options.seed}")

    reports = {
        "peers": lambda: peers.report(options.suite),
        "families": lambda: families.report_planners(rng("families"), graphs),
        "batches": lambda: families.report_batches(rng("batches"), graphs),
        "optimum": lambda: distance.report(rng("optimum"), graphs),
        "verification": lambda: paper.report_verification(rng("verification"), graphs, plots),
        "local": lambda: paper.report_local_search(rng("local"), graphs, plots),
        "speed": lambda: speed.report(rng("speed")),
    }
    for section in options.only:
        reports[section]()


if __name__ == "__main__":
    main()
