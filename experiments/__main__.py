"""Rerun a paper's experiments on generated data. A run that was stopped resumes from its finished solves."""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from experiments import effects, manual
from experiments.effects import Effect
from experiments.findings import Finding, page
from experiments.lab import Failure, Lab, write
from seawall import InputError

PAPERS = {
    name: import_module(f"experiments.{name}") for name in ("rabbani", "aldrighetti", "fattahi", "sadrabadi")
}
SEEDS = (0, 1, 2)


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
    add("--effort", metavar="X", type=float, default=1.0, help="multiplies the time limits")
    add("--seed", type=int, action="append", help="of the generated data; may be repeated (default: 0, 1, 2)")
    add("--workers", type=int, help="default: the local cores")
    add("--out", metavar="DIR", type=Path, default=Path("seawall-experiments"), help="default: %(default)s")
    add("--docs", metavar="DIR", type=Path, help="fill the tables of the papers' pages in this folder")
    return parser


def _run_seed(name: str, lab: Lab, only: Sequence[str] | None) -> list[Effect]:
    """Run a paper's experiments on one seed, and save the tables and figures of each."""
    paper = PAPERS[name]
    title = f"{paper.TITLE}: {'quick run' if lab.quick else f'effort {lab.effort:g}'}, seed {lab.seed}"
    folder = lab.folder / f"seed-{lab.seed}"
    found: list[Finding] = []
    for key, experiment in paper.EXPERIMENTS.items():
        if only is None or key in only:
            findings = list(experiment(lab))
            found += findings
            text = "\n".join(finding.markdown() for finding in findings)
            write(folder / f"{key}.md", f"# {title}\n\n{text}")
            if only is None:
                write(folder / "index.html", page(title, found))
            else:
                write(folder / f"{key}.html", page(title, findings))
    return [effect for finding in found for effect in finding.effects]


def _run_paper(name: str, options: argparse.Namespace) -> None:
    """Run every seed, and print what they show together."""
    folder = options.out / (f"{name}-quick" if options.quick else name)
    found: list[Effect] = []
    for seed in dict.fromkeys(options.seed or SEEDS):
        lab = Lab(folder, options.effort, options.quick, seed, options.workers)
        found += _run_seed(name, lab, options.only)
    tables = effects.tables(found)
    print(f"# {PAPERS[name].TITLE}\n")
    for table, text in tables.items():
        print(f"## {table}\n\n{text}", flush=True)
    if options.docs is not None:
        path = options.docs / PAPERS[name].PAGE
        write(path, manual.filled(path.read_text(encoding="utf-8"), tables))
    print(f"Each seed's tables and figures are in {folder}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    names = list(PAPERS) if options.paper == "all" else [options.paper]
    known = [key for name in names for key in PAPERS[name].EXPERIMENTS]
    if unknown := [key for key in options.only or () if key not in known]:
        parser.error(f"there is no experiment {unknown[0]!r}. Use one of: {', '.join(known)}.")
    if not 0 < options.effort < math.inf or min(options.seed or SEEDS) < 0:
        parser.error("--effort must be above 0, and --seed 0 or more.")
    if options.docs is not None and (options.only or options.quick or options.seed):
        parser.error("the pages show whole runs, so --docs cannot go with --only, --quick or --seed.")
    try:
        for name in names:
            if options.only is None or set(options.only) & set(PAPERS[name].EXPERIMENTS):
                _run_paper(name, options)
    except (Failure, InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from the finished solves.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
