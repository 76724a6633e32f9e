"""Solve a network with a peer, and print its status, objective, bound, gap and seconds as one JSON line.

`seconds` leaves out starting Python and reading the network. The exit status is as for `seawall`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import sysconfig

from benchmarks.peers import milp
from seawall.network.problems import InputError
from seawall.reading import read


def parse(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("network", help="a folder of tables, or a workbook")
    parser.add_argument("--solver", choices=[*milp.SOLVERS, "mpisppy"], default="highs")
    parser.add_argument("--gap", type=float, default=1e-4, help="a fraction")
    parser.add_argument("--time-limit", type=float, help="seconds, for building and solving")
    parser.add_argument("--threads", type=int, help="the solver's threads; for mpisppy, local MPI ranks")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="override a setting")
    return parser.parse_args(arguments)


def run_ranks(count, arguments):
    mpiexec = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
    if mpiexec is None:
        raise milp.Unsupported("Several ranks need mpiexec: pip install mpi4py mpich")
    command = [sys.executable, "-m", "benchmarks.peers", *arguments, "--threads", "1"]
    return subprocess.run([mpiexec, "-n", str(count), *command], check=False).returncode


def answer_to(options):
    """None on every MPI rank but the first."""
    network = read(options.network, dict(setting.partition("=")[::2] for setting in options.set))
    if options.solver != "mpisppy":
        return milp.solve(network, options.solver, options.gap, options.time_limit, options.threads)
    from mpisppy import MPI

    from benchmarks.peers import lshaped

    answer = lshaped.solve(network, options.gap, options.time_limit)
    return answer if MPI.COMM_WORLD.Get_rank() == 0 else None


def main(arguments):
    options = parse(arguments)
    try:
        if options.solver == "mpisppy" and (options.threads or 1) > 1:
            return run_ranks(options.threads, arguments)
        output = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)  # The solvers write to standard output, some of them from C.
        answer = answer_to(options)
    except (InputError, milp.Unsupported) as error:
        print(error, file=sys.stderr)
        return 2
    if answer is None:
        return 0
    gap = None
    if answer.objective is not None and answer.bound is not None:
        gap = max(1 - answer.bound / answer.objective, 0.0) if answer.objective else 0.0
    print(json.dumps({"solver": options.solver, **answer._asdict(), "gap": gap}), file=output, flush=True)
    return 1 if answer.objective is None else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
