"""What only a real process shows: signals, pipes, encodings, the terminal, and what is imported."""

import json
import os
import random
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import seawall
from seawall.api.interrupts import interruptible

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")
PATIENCE = 120


def test_help_loads_no_heavy_library():
    code = "import sys; from seawall.cli import run; run(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "solve" in printed
    assert not {"numpy", "pandas", "scipy", "highspy", "plotly"} & set(printed.split())


def test_a_terminal_without_the_character_gets_an_escape(start):
    process = start("check tiny --set penalty=Ł", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2
    assert "\\u0141" in err
    assert "Traceback" not in err


@posix
def test_a_closed_pipe_costs_neither_the_results_nor_the_status(start):
    process = start("solve tiny --json")
    process.stdout.close()
    assert (process.stderr.read(), process.wait(PATIENCE)) == ("", 0)
    assert seawall.verify("tiny", "seawall-results")


def write_packing_problem(folder):
    """Whole customers to fit into full sites: a design comes at once, and its proof never."""
    rng = random.Random(0)
    folder.mkdir()
    sites = "".join(f"S{i},{rng.uniform(290, 310)}\n" for i in range(10))
    customers = "".join(f"C{i},{rng.uniform(50, 100)},1,yes\n" for i in range(45))
    (folder / "sites.csv").write_text("site,capacity\n" + sites)
    (folder / "customers.csv").write_text("customer,demand,penalty,single_source\n" + customers)


def heed_hangups():
    """The tests themselves may run under `nohup`."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@posix
def test_a_run_under_nohup_goes_on_ignoring_hangups():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with interruptible(whole_process=True) as stop:
        signal.raise_signal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert not stop.is_set()


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.sampled
def test_a_signal_keeps_the_best_design_so_far(start, name):
    """The progress line on a terminal tells when there is one."""
    write_packing_problem(Path("slow"))
    ours, theirs = os.openpty()
    process = start("solve slow --gap 0 --method extensive --json", stderr=theirs, preexec_fn=heed_hangups)
    shown = ""
    while not re.search(r"best [\d,.]+ .*Ctrl-C", shown):
        assert select.select([ours], [], [], PATIENCE)[0] and process.poll() is None, shown
        shown += os.read(ours, 4096).decode()
    if name == "SIGHUP":  # the terminal has gone by then
        os.close(ours)
        ours = os.open(os.devnull, os.O_RDONLY)
    process.send_signal(getattr(signal, name))
    summary = json.loads(process.communicate(timeout=PATIENCE)[0])
    os.close(ours), os.close(theirs)
    assert (process.returncode, summary["status"], summary["stopped"]) == (0, "feasible", "interrupt")
    assert summary["gap"] == pytest.approx(1 - summary["bound"] / summary["objective"])
    assert seawall.verify("slow", "seawall-results")


@posix
def test_a_second_ctrl_c_aborts_even_with_a_thread_at_work():
    code = """if True:
        import signal, sys, threading, time
        import seawall.methods
        from seawall.cli import main

        def stuck(*_):
            threading.Thread(target=time.sleep, args=(999,)).start()
            for _ in range(2):
                signal.raise_signal(signal.SIGINT)
                time.sleep(0.4)

        seawall.methods.solve, sys.argv = stuck, ["seawall", "solve", "tiny"]
        main()
    """
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE)
    assert ran.returncode == 1
    assert ran.stderr.split()[0] == "Aborted."
    assert not Path("seawall-results").exists()
