"""Every option of a run and its analysis, once. It imports little, since `islands --help` reads it.

The commands' flags, the campaign file's keys, the checks and the stored settings are derived from
here. tests/model/test_options.py holds the Python calls, the `runs` table and the manual to it.
"""

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from islands.model.settings import check_name, check_real
from islands.model.topology import TOPOLOGIES
from solvers.errors import InputError, unknown_name

DEFAULT_SECONDS = 10.0  # of a run with no stop


@dataclass(frozen=True)
class Option:
    """`kind` is the type of one value in a command or a campaign file; Python may take more."""

    name: str
    kind: type
    metavar: str
    help: str
    _: KW_ONLY
    default: Any = None
    unset: str = ""  # the default in words, where a value does not say it
    repeats: bool = False
    choices: tuple[str, ...] = ()
    low: int = 1  # and `high`, of a whole number
    high: int = 2**63 - 1
    above: float = -math.inf  # of a decimal
    spelling: str = ""  # of the flag, where that is not the name
    noun: str = ""  # in errors, likewise

    @property
    def flag(self) -> str:
        return self.spelling or "--" + self.name.replace("_", "-")

    @property
    def meaning(self) -> str:
        """The help, with the choices, limits and default."""
        text = self.help
        if self.choices:
            text += f": {', '.join(self.choices[:-1])} or {self.choices[-1]}"
        if self.high != Option.high:
            text += f", {self.low:,} to {self.high:,}"
        if otherwise := self.unset or self.default:
            text += f". Default: {otherwise:{',' * isinstance(otherwise, int)}}"
        return f"{text}."

    def check(self, value: Any) -> None:
        """One value. Texts and paths are left to whatever reads them."""
        noun = self.noun or self.name.replace("_", " ")
        if self.choices and value is not self.default:
            check_name(noun, value, self.choices)
        elif self.kind is int and value is not None:
            if isinstance(value, bool) or not isinstance(value, Integral):
                raise InputError(f"{noun} is {value!r}; it must be a whole number")
            if not self.low <= int(value) <= self.high:
                limit = f"least {self.low:,}" if value < self.low else f"most {self.high:,}"
                raise InputError(f"{noun} is {value}; it must be at {limit}")
        elif self.kind is float:
            check_real(noun, value, self.above)
        elif self.kind is bool and type(value).__name__ != "bool":  # numpy's has that name too
            raise InputError(f"{noun} is {value!r}; it must be true or false")


def _named(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


# fmt: off
# A problem that is given in parts: the arguments of `read_tables`.
TABLES = _named(
    Option("flow", Path, "FILE",
           "Flows: CSV, TSV, npy, BOOK:SHEET, an edge list, METIS, Matrix Market or a sparse npz. "
           "Repeat it for a front", repeats=True),
    Option("distance", Path, "FILE", "A table of distances"),
    Option("locations", Path, "FILE", "A list of locations: name, x, y and perhaps capacity"),
    Option("metric", str, "NAME", "How --locations are measured apart",
           default="euclidean", choices=("euclidean", "manhattan", "rectilinear", "chebyshev")),
    Option("hierarchy", str, "4:16:32", "Locations in nested groups, innermost first"),
    Option("level_costs", str, "1:10:100", "The distance at each level of --hierarchy"),
    Option("grid", str, "32x32", "Locations in a grid, at Manhattan distances"),
    Option("torus", str, "8x8x8", "Locations in a grid whose axes wrap round"),
    Option("links", Path, "FILE", "A graph of locations, whose shortest paths are the distances"),
    Option("linear", Path, "FILE", "The cost of each facility at each location", repeats=True),
    Option("triangle", str, "RULE", "What a blank triangle of flows holds",
           default="mirror", choices=("mirror", "zero"), noun="triangle rule"),
    Option("ratings", str, "A=4,E=3,...", "The values of a closeness chart's letters",
           unset="A=4,E=3,I=2,O=1,U=0,X=-1"),
    Option("undirected", bool, "", "An edge that is given one way counts both ways", default=False),
    Option("encoding", str, "NAME", "The text encoding of the tables", unset="detected"),
)
INPUT = TABLES | _named(
    Option("q3ap", bool, "", "Take the Q3AP derived from a QAP", default=False),
)
STOPS = _named(
    Option("seconds", float, "S", "Stop after this many seconds, not counting start-up", above=0),
    Option("epochs", int, "N", "Stop after this many epochs"),
    Option("evaluations", int, "N", "Stop after costing this many candidates, on all islands"),
    Option("target", float, "COST", "Stop at this cost or a better one"),
    Option("stall", int, "N", "Stop after this many epochs without improvement"),
)
# With the problem, these decide a result. They are stored with it, in this order.
SEARCH = _named(
    Option("solvers", str, "NAME[:key=value,...]",
           "From `islands solvers`, or module:Class. Repeat it to deal several to the islands in "
           "turn", unset="the best for the problem", repeats=True, spelling="--solver"),
    Option("share_work", bool, "",
           "Run all the solvers on every island, and give most work to those that are paying",
           default=False),
    Option("prove", bool, "",
           "Prove the answer optimal, by branch and bound. With no stop, run until that is done",
           default=False),
    Option("islands", int, "N", "How many searches run side by side",
           unset="one a CPU, or one a solver if that is more", high=4096),
    Option("seed", int, "N", "The seed of all randomness", unset="drawn, and recorded", low=0),
    *STOPS.values(),
    Option("topology", str, "NAME", "Which islands send migrants to which",
           default="ring", choices=(*TOPOLOGIES,)),
    Option("migration", str, "MODE", "Whether islands wait for each other, as a replay needs",
           default="sync", choices=("sync", "async")),
    Option("migration_interval", int, "N", "Epochs between migrations", default=1),
    Option("migration_count", int, "N", "Most migrants an island gets at a time",
           unset="8, or a whole front"),
    Option("selection", str, "NAME", "Which new solutions migrate",
           default="best", choices=("best", "random")),
    Option("replacement", str, "NAME", "Whose place a migrant takes",
           default="if-better", choices=("if-better", "worst", "random")),
    Option("front_cap", int, "N", "Most points in a front",
           default=100_000, low=20, high=5_000_000),
    Option("pin", str, "NAME=PLACE", "Fix a facility. Repeat it, or give a file of pairs",
           repeats=True),
    Option("forbid", str, "NAME=PLACE", "Keep a facility from a place. Repeat it, or give a file",
           repeats=True),
    Option("maximize", bool, "", "Seek the highest cost", default=False),
    Option("maximize_only", str, "OBJECTIVE",
           "Seek the highest cost in this flow, and the lowest in the others. It may be repeated",
           repeats=True),
    Option("start", Path, "PATH", "Start from a layout (facility, location), .sln, .map or run"),
)
# Where and how safely it runs.
RUNNING = _named(
    Option("engine", str, "NAME", "Where islands run", choices=("auto", "threads", "ray"),
           default="auto", unset="auto: Ray for a cluster, or for a small problem past 30 s"),
    Option("address", str, "HOST:PORT", "The Ray cluster to run on", unset="RAY_ADDRESS, if set"),
    Option("checkpoint_every", float, "S", "Seconds between checkpoints",
           unset="30, or more where that would cost over 1 %",
           above=0, noun="checkpoint interval"),
)
OUTPUT = _named(
    Option("out", Path, "DIR", "The run directory", unset="a new folder in runs/"),
    Option("write", Path, "FILE",
           "Also write the result to a new .xlsx, .csv, .map (a location a line), .sln or .PO"),
    Option("as_json", bool, "", "Print one JSON object", default=False, spelling="--json"),
)
ANALYSIS = _named(
    Option("tables", str, "NAME",
           "Only this table: ranking, friedman, pairs, gaps, fronts, pooled, coverage, references, "
           "solvers, shares, migrations or failures. Repeat it for more",
           repeats=True, spelling="--table"),
    Option("form", str, "NAME", "The form of the tables", spelling="--format", noun="format",
           default="text", choices=("text", "csv", "markdown", "latex")),
    Option("figures", str, "FORMAT", "Also write DIR/figures/ in this format",
           repeats=True, choices=("pdf", "svg", "png"), noun="figure format"),
    Option("instances", str, "NAME", "Draw this instance; repeat it for more",
           unset="up to 12", repeats=True, spelling="--instance"),
    Option("fronts", Path, "PATH", "A reference front, or a folder of INSTANCE.PO",
           unset="union of the runs"),
    Option("within", float, "PERCENT", "Success is being this near to the reference cost",
           default=0, unset="0"),
)
# fmt: on
OPTIONS = INPUT | SEARCH | RUNNING | OUTPUT | ANALYSIS
BUDGETS = STOPS.keys() - {"target"}  # giving one replaces all that were given before


def check(**values: Any) -> None:
    """Refuse a value of the wrong type, or beyond its option's limits."""
    for name, value in values.items():
        if name not in OPTIONS:  # in a checkpoint from a later release
            raise unknown_name("option", name, OPTIONS)
        OPTIONS[name].check(value)
