#!/usr/bin/env python3
"""Set Feltlab up in ./.venv and run it. This file needs the standard library only.

python run.py                 open the demo
python run.py test            run the tests; other arguments go to pytest
python run.py test --all      also the linters, the extra `deep`, PostgreSQL and Redis
python run.py bench NAME      run a benchmark
python run.py install SET...  add `deep` or `dev` to the environment
python run.py COMMAND ...     run a `feltlab` command; --help lists them
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
OLDEST_PYTHON = (3, 11)
NO_TESTS_COLLECTED = 5
MOST_TEST_PROCESSES = 4
#: What pip would do on one core, on all of them, leaving out large parts that are mostly unused.
COMPILE = r"""
import compileall, re, sysconfig
unused = re.compile(r"site-packages.*[/\\](tests|torch|triton|sympy|mypy)[/\\]")
compileall.compile_dir(sysconfig.get_path("purelib"), quiet=2, workers=0, rx=unused)
"""
#: What a page does in the browser does not depend on the database, and takes minutes to play.
#: The library's tests use no database, and merely collecting them loads every peer library.
ON_POSTGRES = ["--backend=postgres", "-m", "not browser", "--ignore=tests/feltlab"]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def refuse(message: str) -> NoReturn:
    say(f"feltlab: {message}")
    sys.exit(2)


def set_up(stamp: Path, sources: "list[Path]", command: "list[str]", what: str) -> None:
    """Run a set-up command, unless it has already succeeded for these very files."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    if stamp.exists() and stamp.read_text(encoding="ascii") == digest:
        return
    say(f"Installing {what} (only this once) ...")
    if subprocess.call(command, cwd=ROOT, stdout=2, stdin=subprocess.DEVNULL):
        refuse(f"Installing {what} failed, as shown above; check the network and try again.")
    stamp.write_text(digest, encoding="ascii")


def install(*requirement_sets: str) -> None:
    home = VENV / "made-for.txt"
    # An environment holds absolute paths, so one that was moved or half made is made again.
    if not (shutil.which(PYTHON) and home.exists() and home.read_bytes() == os.fsencode(ROOT)):
        say(f"Making a Python environment in {VENV} ...")
        if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)], stdout=2):
            refuse("Python cannot make an environment; on Debian or Ubuntu install python3-venv.")
        home.write_bytes(os.fsencode(ROOT))
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    for name in dict.fromkeys(("base", *requirement_sets)):
        pins = ROOT / "requirements" / f"{name}.txt"
        if not pins.is_file():
            refuse(f"There is no set of dependencies named {name!r}; choose deep or dev.")
        set_up(VENV / f"{name}.stamp", [pins], [*pip, "-r", str(pins)], f"the {name} dependencies")
    project = [ROOT / "pyproject.toml"]
    set_up(VENV / "feltlab.stamp", project, [*pip, "--no-deps", "--editable", "."], "Feltlab")
    installed = sorted(VENV.glob("*.stamp"))
    set_up(VENV / "compiled.txt", installed, [PYTHON, "-Wignore", "-c", COMPILE], "bytecode")


def install_node_packages() -> str:
    npm = shutil.which("npm") or refuse("This needs Node.js 20 or later, with npm; install it.")
    command = [npm, "ci", "--no-audit", "--no-fund"]
    stamp = ROOT / "node_modules" / "feltlab.stamp"
    set_up(stamp, [ROOT / "package-lock.json"], command, "the JavaScript tools")
    return npm


def hand_over(command: "list[str]") -> NoReturn:
    """Become the command, so that signals and the exit status are its own."""
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows has no exec. It sends Ctrl-C to the child too, which then ends by itself.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def test(arguments: "list[str]") -> NoReturn:
    everything = "--all" in arguments
    install("dev")
    with subprocess.Popen([PYTHON, "-m", "benchmarks.support.chromium"], cwd=ROOT) as browser:
        if everything:
            install("deep")
    if browser.returncode:
        sys.exit(2)
    # Tests start hundreds of processes, each of which would compile the same modules again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Many tests wait on sessions that play in real time, so one more process than cores pays.
    processes = min((os.cpu_count() or 1) + 1, MOST_TEST_PROCESSES)
    pytest = [PYTHON, "-m", "pytest", "-q", f"-n{processes}", "--dist=worksteal", *arguments]
    if not everything:
        sys.exit(subprocess.call(pytest, cwd=ROOT))
    linters = {
        "ruff check": [PYTHON, "-m", "ruff", "check", "."],
        "ruff format": [PYTHON, "-m", "ruff", "format", "--check", "."],
        "mypy": [PYTHON, "-m", "mypy"],
        "import layers": [str(SCRIPTS / "lint-imports"), "--no-logo"],
        "JavaScript": [install_node_packages(), "run", "--silent", "check"],
    }
    with ThreadPoolExecutor(1) as beside:
        linted = beside.submit(failures, linters)
        failed = failures({"tests on PostgreSQL and Redis": [*pytest, *ON_POSTGRES]})
    failed += linted.result() + failures({"tests on SQLite": pytest})
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


def failures(checks: "dict[str, list[str]]") -> "list[str]":
    failed = []
    for name, command in checks.items():
        say(f"== {name}")
        status = subprocess.call(command, cwd=ROOT)
        # A selection of tests may hold none that uses a database.
        if status and not ("PostgreSQL" in name and status == NO_TESTS_COLLECTED):
            failed.append(name)
    return failed


def bench(arguments: "list[str]") -> NoReturn:
    name = arguments[0] if arguments else ""
    install(*(["dev", "deep"] if name == "accuracy" else ["dev"]))
    if name == "timing":
        install_node_packages()
    hand_over([PYTHON, "-m", "benchmarks", *arguments])


def main(arguments: "list[str]") -> None:
    if sys.version_info < OLDEST_PYTHON:
        refuse(f"This is Python {sys.version.split()[0]}; run it with Python 3.11 or later.")
    command, *rest = arguments or ["serve", "--demo", "--open"]
    if command == "test":
        test(rest)
    if command == "bench":
        bench(rest)
    install(*(rest if command == "install" else []))
    if command != "install":
        hand_over([str(SCRIPTS / "feltlab"), command, *rest])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
