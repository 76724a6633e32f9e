"""Rerun a paper's experiments on generated data. A run that was stopped resumes from its finished solves."""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from experiments.findings import Finding, page
from experiments.lab import Failure, Lab, write
from seawall import InputError

PAPERS = {
    name: import_module(f"experiments.{name}") for name in ("rabbani", "aldrighetti", "fattahi", "sadrabadi")
}


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name}: {', '.join(paper.EXPERIMENTS)}" for name, paper in PAPERS.items())
    parser = argparse.ArgumentParser(
        "python -m experiments",
        description=__doc__,
        epilog=f"experiments:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("paper", choices=[*PAPERS, "all"])
    add("--only", metavar="NAME", action="append", help="one experiment; may be repeated")
    add("--quick", action="store_true", help="tiny sizes, to see that it runs")
    add(
        "--effort",
        metavar="X",
        type=float,
        default=1.0,
        help="scales time limits, and samples up to the paper's",
    )
    add("--seed", type=int, default=0, help="of the generated data (default: 0)")
    add("--workers", type=int, help="default: the local cores")
    add("--out", metavar="DIR", type=Path, default=Path("seawall-experiments"), help="default: %(default)s")
    return parser


def _run(name: str, lab: Lab, only: Sequence[str] | None) -> None:
    paper, found = PAPERS[name], list[Finding]()
    title = f"{paper.TITLE}: {'quick run' if lab.quick else f'effort {lab.effort:g}'}, seed {lab.seed}"
    print(f"# {title}\n")
    for key, experiment in paper.EXPERIMENTS.items():
        if only is None or key in only:
            findings = list(experiment(lab))
            text = "\n".join(finding.markdown() for finding in findings)
            print(text, flush=True)
            found += findings
            write(lab.folder / f"{key}.md", f"# {title}\n\n{text}")
            write(
                lab.folder / ("index.html" if only is None else f"{key}.html"),
                page(title, findings if only else found),
            )
    print(f"Tables and figures are in {lab.folder}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    names = list(PAPERS) if options.paper == "all" else [options.paper]
    known = [key for name in names for key in PAPERS[name].EXPERIMENTS]
    if unknown := [key for key in options.only or () if key not in known]:
        parser.error(f"there is no experiment {unknown[0]!r}. Use one of: {', '.join(known)}.")
    if not 0 < options.effort < math.inf or options.seed < 0:
        parser.error("--effort must be above 0, and --seed 0 or more.")
    try:
        for name in names:
            if options.only is None or set(options.only) & set(PAPERS[name].EXPERIMENTS):
                folder = options.out / (f"{name}-quick" if options.quick else name)
                _run(
                    name,
                    Lab(folder, options.effort, options.quick, options.seed, options.workers),
                    options.only,
                )
    except (Failure, InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from the finished solves.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
