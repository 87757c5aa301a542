"""Rerun the papers' experiments, and print their figures beside ours as Markdown."""

import argparse
from importlib import import_module
from pathlib import Path

PAPERS = (
    "censored_moments",
    "truncated_normal",
    "risk_averse",
    "protection_curves",
    "offline_pricing",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    for name in ("store1-item2", "store4-item1"):
        parser.add_argument(f"--{name}", type=Path, metavar="CSV", help="columns date and demand")
    parser.add_argument("--only", nargs="+", choices=PAPERS, default=PAPERS)
    parser.add_argument("--quick", action="store_true", help="a few repeats, to see that it runs")
    arguments = parser.parse_args()
    for path in (arguments.store1_item2, arguments.store4_item1):
        if path and not path.is_file():
            parser.error(f"there is no file {path}")
    for paper in arguments.only:
        print(import_module(f"benchmarks.papers.{paper}").report(arguments), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
