"""The whole command, timed from outside: start-up, reading, the search, the plan and its file."""

import signal
import sys
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from subprocess import DEVNULL
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter, sleep

import psutil
from generators import LARGE, large_problem, many_changeovers
from measuring import Job, importing
from support import ROOT

from sdalib import write_problem

from .shops import MANY_CHANGEOVERS

PROMISED = 5_000
"""The most orders for which the command promises to keep to its limit."""
GROWING = (10_000, 20_000, 40_000)
USUAL = (
    ("everything", PROMISED, 10, 10, "xlsx"),
    ("slow weeks", 1_000, 1, 10, "xlsx"),
    ("everything", PROMISED, 1, 10, "html"),
    ("everything, many products", PROMISED, 10, 10, "json"),
    ("skewed", PROMISED, 1, 10, "xlsx"),
    ("everything", 200, 1, 2, "xlsx"),
    ("slow weeks", 60, 1, 2, "xlsx"),
    (MANY_CHANGEOVERS, 100, 10, 3, "xlsx"),
    *(("everything", orders, 10, 10, "xlsx") for orders in GROWING),
)
"""The kind, orders, machines, time limit and plan's format of each run."""
_FURTHER = [(kind, PROMISED, machines, 10, "xlsx") for kind, machines in product(LARGE, (1, 10))]
_PATIENCE = 120
"""Seconds after which a command is killed, and counts as having written nothing."""
_INTERRUPT_AFTER = 8
"""Seconds, by which the command has read a problem of a thousand orders and is searching."""
_GLANCE = 0.02
"""Seconds between looks at the command's memory."""

_EXPORT = [
    ROOT / "tests" / "faults" / "erp-export" / "book.xlsx",
    *("--column=order=WO no.", "--column=product=Part", "--column=machine=Press"),
    *("--column=quantity=Pieces", "--column=deadline=Wanted by", "--column=duration=Run hours"),
    *("--column=setup_mean=Die change", "--time-unit=hours", "--spread=0.15"),
    *("--start=2027-03-15", "--shifts=24/7"),
]


def _run_once(arguments, limit, suffix, interrupt=False):
    """With `interrupt`, the command has no limit to speak of, and gets a Ctrl-C at `limit`."""
    command = [sys.executable, "-P", "-c", "from sdalib._cli import main; exit(main())", "solve"]
    with TemporaryDirectory() as folder, TemporaryFile("w+") as log:
        plan, peak, began = Path(folder) / f"plan.{suffix}", 0, perf_counter()
        command += [*arguments, f"--time-limit={600 if interrupt else limit}", f"--output={plan}"]
        with psutil.Popen(
            command,
            env=importing(ROOT),
            stdout=DEVNULL,
            stderr=log,
            # A shell's background job ignores Ctrl-C, and its children would inherit that.
            preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, process.memory_info().rss)
                    if interrupt and perf_counter() - began > limit:
                        process.send_signal(signal.SIGINT)
                        interrupt = False
                    if perf_counter() - began > _PATIENCE:
                        process.kill()
                sleep(_GLANCE)
        written = process.returncode == 0 and plan.exists()
        timed = {"limit": limit, "seconds": perf_counter() - began}
        if not written:
            log.seek(0)
            print(f"The command wrote no plan, and ended with {process.returncode}:\n{log.read()}")
        return timed | {"finished": written, "megabytes": peak / 1e6}


def _run(*arguments):
    """A run that had to compile is made again."""
    for _ in range(2):
        compiled, found = set(ROOT.glob("sdalib/**/*.nbc")), _run_once(*arguments)
        if compiled == set(ROOT.glob("sdalib/**/*.nbc")):
            break
    return found


def _job(kind, orders, machines, limit, suffix, seed, interrupt=False):
    name = f"{kind} {orders}/{machines} #{seed} to {suffix}" + ", interrupted" * interrupt
    build = many_changeovers if kind == MANY_CHANGEOVERS else partial(large_problem, kind)

    def rows():
        with TemporaryDirectory() as folder:
            write_problem(build(orders, machines, seed), path := Path(folder) / "problem.json")
            found = _run([path], limit, suffix, interrupt)
        solver = "Ctrl-C" if interrupt else "command"
        sizes = {"orders": orders, "machines": machines}
        yield {"problem": name, "kind": f"{kind}, to {suffix}", "solver": solver} | sizes | found

    return Job(name, rows)


def _export(limit):
    sizes = {"orders": 300, "machines": 12}
    names = {"problem": "export", "kind": "an ERP export, to html", "solver": "command"}
    yield names | sizes | _run(_EXPORT, limit, "html")


def command(options):
    yield Job("export", partial(_export, options.limit()))
    yield _job("releases", 1_000, 1, _INTERRUPT_AFTER, "xlsx", options.seed, interrupt=True)
    for *size, limit, suffix in dict.fromkeys([*USUAL, *_FURTHER * (options.scale > 1)]):
        yield _job(*size, options.limit(limit), suffix, options.seed)
