"""The reference pages, held to the code that they describe."""

import inspect
import json
import re
import shlex
import shutil
import warnings
from contextlib import chdir
from dataclasses import replace

import pytest
from provers import prover_for
from support import DATA, ROOT

from sdalib import (
    Calendar,
    Changeover,
    Machine,
    Order,
    Problem,
    ProblemError,
    Product,
    Rate,
    Result,
    make_plan,
    read_problem,
    solve,
    write_problem,
)
from sdalib._cli import _parser, _reading_options, main
from sdalib._io.assembly.settings import SETTINGS
from sdalib._io.context.vocabulary import COLUMNS, KEYS, NEEDED
from sdalib._io.formats import sheets, sources
from sdalib._model.problem import checks
from sdalib._planning.making import TIME_LIMIT
from sdalib._planning.report import chart, exports, page
from sdalib._solver.parameters import CONTROL
from sdalib.factory import Factory, MakeAndShip
from sdalib.machines import Plant

PAGES = ROOT / "notebooks" / "reference"
OURS = ("files", "options", "limits", "shortcuts", "upgrading")


def text(name):
    return (PAGES / f"{name}.md").read_text(encoding="utf-8")


def section(name, heading):
    """The text under a heading, down to the next of any level."""
    return re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#+ |\Z)", text(name), re.M | re.S)[1]


def rows(markdown):
    """The cells of every table's rows, without the headers."""
    body = re.sub(r"^\|.*\n\|-.*\n", "", markdown, flags=re.M)
    return [line[2:-2].split(" | ") for line in body.splitlines() if line.startswith("| ")]


def code(markdown):
    return re.findall(r"`([^`]+)`", markdown)


def listed(name, heading):
    """The names in the first column."""
    return [word for first, *_ in rows(section(name, heading)) for word in code(first)]


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(name), re.M | re.S)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(DATA, tmp_path / "data")
    with chdir(tmp_path):
        yield tmp_path


@pytest.mark.parametrize("name", OURS)
def test_links_lead_to_a_file_and_a_heading(name):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(name))
    assert links
    for file, anchor in links:
        target = PAGES / (file or f"{name}.md")
        # A reader's copy has only the notebooks' folder.
        assert target.exists() and target.resolve().is_relative_to(PAGES.parent), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["files", "options"])
def test_the_python_examples_run(name, folder):
    namespace, examples = {}, blocks(name, "python")
    assert examples
    for example in examples:
        assert "assert " in example
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # The reader's notes.
            exec(example, namespace)


def test_the_commands_run(folder):
    lines = "".join(blocks("options", "sh") + blocks("upgrading", "sh")).splitlines()
    for line in lines:
        program, command, *arguments = shlex.split(line)
        brief = ["--time-limit", "1"] if command == "solve" else []
        assert (program, main([command, *arguments, *brief])) == ("sdalib", 0), line
    assert (folder / "plan.html").exists()
    copies = sorted(path.name for path in (folder / "NEW_FOLDER" / "reference").iterdir())
    assert copies == sorted(path.name for path in PAGES.glob("*.md"))


def test_the_json_example_is_a_problem():
    (example,) = blocks("files", "json")
    assert Problem.from_dict(json.loads(example)).orders[0].deadline == 480


@pytest.mark.parametrize("table", ["orders", "products", "changeovers", "machines", "rates"])
def test_each_table_lists_its_columns(table):
    columns, words = listed("files", table.title()), section("files", table.title())
    assert set(COLUMNS[table]) <= set(columns) <= set(KEYS[table])
    assert [key for key in NEEDED[table] if f"*`{key}`*" in words] == []
    assert set(KEYS[table]) <= set(code(words)) | set(KEYS["products"])


def test_the_settings_are_listed():
    assert sorted(listed("files", "Settings")) == sorted(SETTINGS)


def test_each_key_stands_under_the_version_that_brought_it(tmp_path):
    def version(problem):
        write_problem(problem, tmp_path / "problem.json")
        return json.loads((tmp_path / "problem.json").read_text())["format_version"]

    dated = {"calendar": Calendar("2027-03-15", ["08:00-16:00"])}
    own = {"speed": 2, "downtime": [(30, 50)], "shifts": ["08:00-12:00"]}
    of_order = {"duration": 9, "machine": "A", "done": 1, "pin": 1}
    problems = {
        "common_spread": varied(common_spread=0.1),
        **{key: varied({key: 0.5}) for key in ("order_spread", "yield_rate", "unit_cost")},
        **{key: varied(order={key: value}) for key, value in of_order.items()},
        **{key: varied(machines=[Machine("A", **{key: own[key]})], **dated) for key in own},
    }
    said = {key: int(row[0]) for row in rows(section("files", "JSON")) for key in code(row[1])}
    assert said == {key: version(problem) for key, problem in problems.items()}
    assert version(varied(**dated)) == 1


def test_a_plans_keys_and_columns_are_listed():
    products = [Product("X", 10, 1, yield_rate=0.9)]
    orders = [Order("A", "X", 3, 60, 5, done=1, pin=1), Order("B", "X", 2, 90, 5)]
    plan = make_plan(Problem(products, orders, machines=[Machine("M")]), progress=False)
    assert sorted(listed("files", "A plan's JSON")) == sorted(exports.plan_data(plan))
    assert sorted(listed("files", "A plan's table")) == sorted(plan.table().columns)


def test_the_flags_are_those_of_the_command(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    offered = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.M)
    cells = [
        *listed("options", "The command"),
        *(r[1] for r in rows(section("options", "Reading"))),
    ]
    assert {flag for cell in cells for flag in re.findall(r"--[\w-]+", cell)} == set(offered)
    assert f"It is {TIME_LIMIT:g} by default" in section("options", "The command")


def test_each_option_for_reading_is_the_flag_beside_it():
    def as_text(value):
        if isinstance(value, dict):
            return {key: as_text(each) for key, each in value.items()}
        return list(map(str, value)) if isinstance(value, list) else str(value)

    seen = []
    for option, flag, *_ in rows(section("options", "Reading")):
        ((key, value),) = eval(f"dict({option.strip('`')})").items()
        given = _parser().parse_args(["solve", "FILE", *shlex.split(flag.strip("`"))])
        assert _reading_options(given)[key] == as_text(value)
        seen.append(key)
    assert sorted(seen) == sorted(list(inspect.signature(read_problem).parameters)[1:])


@pytest.mark.parametrize("function", [solve, make_plan])
def test_the_options_for_solving_are_listed(function):
    ours = ("both", f"`{function.__name__}`")
    said = [row[0].strip("`") for row in rows(section("options", "Solving")) if row[1] in ours]
    assert sorted(said) == sorted(list(inspect.signature(function).parameters)[1:])


def test_the_reasons_are_those_of_a_result():
    described = re.search(r"reason : str\n(.*?)\n\n", Result.__doc__, re.S)[1]
    reasons = re.findall(r'"([^"]+)"', " ".join(described.split()))
    assert sorted(listed("options", "Why a search ends")) == sorted(reasons)


def test_the_sizes_are_those_of_the_code():
    said = {row[0]: int(row[1].replace(",", "")) for row in rows(section("limits", "Sizes"))}
    assert said == {
        **{table.title(): most for table, most in checks.MOST_ROWS.items()},
        "Units in an order": checks.MOST_UNITS,
        "Megabytes in a file": sources.MOST_BYTES / 1e6,
        "Megabytes in a workbook, unpacked": sources.MOST_UNPACKED / 1e6,
        "Cells in a sheet": sheets.MOST_CELLS,
        "Orders listed on a page": page.MOST_ROWS,
        "Rows in a chart": chart._MOST_ROWS,
        "Machines with a sheet of their own": exports._MOST_SHEETS,
    }
    assert f"only up to {CONTROL.plain_up_to} orders" in text("limits")


def test_the_modules_that_notebook_06_names_exist():
    script = (ROOT / "notebooks" / "py" / "06_scaling.py").read_text(encoding="utf-8")
    names = re.findall(r"`(\w+/\w+\.py)`", script)
    assert names and [name for name in names if not (ROOT / "sdalib/_solver" / name).exists()] == []


def varied(product=(), order=(), **more):
    """A problem in the paper's model, with changes to its first product and its first order."""
    products = [Product(name, 10, 1, 10) for name in "XYZ"]
    orders = [Order(f"R{j}", name, 4, 60 + 30 * j, 5) for j, name in enumerate("XYZX")]
    products[0], orders[0] = (
        replace(products[0], **dict(product)),
        replace(orders[0], **dict(order)),
    )
    return Problem(products, orders, **more)


TWO, SKEWED, STOCK = [Machine("A"), Machine("B")], {"run_dist": "lognormal"}, {"stock": 2}
DIRECT, DETOUR = [Changeover("X", "Y", 12)], [Changeover("X", "Y", 120)]
VARIATIONS = {
    "Nothing more": (varied(), Factory),
    "Stock": (varied(STOCK), Factory),
    "Setup costs": (varied({"setup_cost": 1}), Factory),
    "Charges by the minute": (varied(order={"penalty_per_minute": 1}), Factory),
    "Pinned orders": (varied(order={"pin": 1}), Plant),
    "Several machines": (varied(machines=TWO), Plant),
    "A machine's stops": (varied(machines=[Machine("A", downtime=[(30, 50)])]), Plant),
    "Imperfect yield": (varied({"yield_rate": 0.9}), Plant),
    "Changeovers that obey the triangle inequality": (varied(changeovers=DIRECT), Factory),
    "Other distributions": (varied(SKEWED), MakeAndShip),
    "Releases": (varied(order={"release": 20}), MakeAndShip),
    "A penalty function": (varied(order={"penalty_function": lambda t: t / 99}), MakeAndShip),
    "Slow weeks": (varied(common_spread=0.05), Plant),
    "Changeovers that break the triangle inequality": (varied(changeovers=DETOUR), Factory),
    "Changeovers and other distributions": (varied(SKEWED, changeovers=DIRECT), MakeAndShip),
    "Stock and other distributions": (varied(STOCK | SKEWED), MakeAndShip),
    "Stock and `order_spread`": (varied(STOCK | {"order_spread": 0.1}), MakeAndShip),
    "Stock and unlike machines": (varied(STOCK, machines=TWO, rates=[Rate("A", "X", 9)]), Plant),
    "Stock and imperfect yield": (varied(STOCK | {"yield_rate": 0.9}), Plant),
}
"""For each row of the table of shortcuts: such a problem, and the first space that holds it."""


def test_the_solver_takes_the_shortcuts_that_the_table_says():
    said = {name: cells for name, *cells in rows(section("shortcuts", "The solver's shortcuts"))}
    taken = {name: prover_for(problem).rules for name, (problem, _) in VARIATIONS.items()}
    words = {True: "yes", False: "no"}
    assert said == {
        name: [words[r.late_last], words[r.deadline_order]] for name, r in taken.items()
    }


@pytest.mark.parametrize("name", VARIATIONS)
def test_a_space_refuses_what_needs_a_later_one(name):
    problem, needed = VARIATIONS[name]
    spaces = [Factory, MakeAndShip, Plant]
    for space in spaces[: spaces.index(needed)]:
        with pytest.raises(ProblemError, match="cannot hold"):
            space(problem)
    assert list(needed(problem).successors(*needed(problem).start()))
