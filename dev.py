"""Run Seawall, or its tests, from a checkout. This needs only Python, and sets up `.venv` on first use.

python dev.py demo            any seawall command, with its arguments
python dev.py test [ARGS]     the tests, with any arguments for pytest
python dev.py setup           only install the development tools
"""

import compileall
import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
IN_PARALLEL = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
"""Each process takes a stretch of tests, so few fixtures are made twice, and then helps the others."""


def install(extra):
    """Install the checkout, unless that has been done since its requirements last changed."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()
    stamps = [HOME / f"installed{name}" for name in {extra, ""}]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    print(f"Setting up {HOME}. This is done once, and takes a few minutes.", file=sys.stderr, flush=True)
    if not PYTHON.exists() or not any(HOME.glob("installed*")):
        try:
            venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError, SystemExit) as error:
            sys.exit(f"Cannot make an environment ({error}). On Debian or Ubuntu, install python3-venv.")
    pip = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--editable",
        f".{extra}",
    ]
    if subprocess.call([*pip, "--constraint", "constraints.txt"], cwd=ROOT, stdout=sys.stderr):
        if os.environ.get("CI"):
            sys.exit("The pinned versions could not be installed.")
        print("The pinned versions do not install here. Trying others.", file=sys.stderr, flush=True)
        if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
            sys.exit("Seawall could not be installed. Mend what pip reports above, and run this again.")
    compileall.compile_dir(ROOT / "src", quiet=2)  # as pip does for a package that it copies
    for stamp in stamps:
        stamp.write_text(digest)


def become(*arguments):
    """Hand over to the environment's Python, so that signals and the exit status are its own."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Seawall needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    install("[dev]" if arguments[0] in ("test", "setup") else "")
    if arguments[0] == "test":
        os.chdir(ROOT)
        become("-m", "pytest", *(arguments[1:] or IN_PARALLEL))
    elif arguments[0] != "setup":
        become("-P", "-m", "seawall", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
