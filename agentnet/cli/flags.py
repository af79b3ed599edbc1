"""Flags that several commands share."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from agentnet.algorithms import ALGORITHMS
from agentnet.cli.declaring import Argument, Option, flag
from agentnet.model import options
from agentnet.model.criteria import CriterionName
from agentnet.model.errors import InputError
from agentnet.model.problem import check_name

if TYPE_CHECKING:
    AlgorithmName = str
else:
    AlgorithmName = Literal[tuple(ALGORITHMS)]


File = Annotated[Path, Argument(metavar="FILE", help="A problem file.")]
Json = Annotated[bool, flag("--json", "Print JSON, and nothing else, on stdout.")]
Out = Annotated[
    list[Path] | None, flag("--out", "Also write it as .json, .csv, .xlsx or .ics; may be repeated.", metavar="FILE")
]
ProblemOut = Annotated[
    list[Path] | None, Option(metavar="FILE", help="A .yaml or .json file; may be repeated. [default: stdout]")
]
Seed = Annotated[int, Option(help="The same seed gives the same problem.")]
Criterion = Annotated[CriterionName, flag("--criterion", "What best means.")]
Draw = Annotated[str, flag("--draw", "Any text. It settles ties.", metavar="TEXT")]
Lottery = Annotated[bool, flag("--lottery", "Find fair chances over decisions, and pick one by --draw.")]
After = Annotated[
    list[Path] | None, Option(metavar="RESULT", help="An earlier result, which counts too; may be repeated.")
]
Revise = Annotated[
    Path | None, Option("--revise", metavar="RESULT", help="A published result, of which little is to change.")
]
Changes = Annotated[
    str | None,
    Option("--changes", metavar="fewest|fair|N", help="With --revise: how much may change. [default: fewest]"),
]
Freeze = Annotated[
    list[str] | None,
    Option("--freeze", metavar="PATTERN", help="With --revise: these keep their values, as 'shift[*,mon..wed]'."),
]
Strict = Annotated[bool, flag("--strict", "Take a probable mistake in the model as an error.")]
Algorithm = Annotated[AlgorithmName, flag("--algorithm", "auto picks by predicted cost.")]
Disclose = Annotated[options.Disclosure, flag("--disclose", "The most that is given away; see docs/privacy.md.")]
Variant = Annotated[options.Variant, flag("--variant", "Which of the paper's searches.")]
Tree = Annotated[options.TreeKind | None, flag("--tree", "dfs is the paper's. [default: narrow, and dfs for search]")]
Runtime = Annotated[options.Runtime, flag("--runtime", "Where the agents run.")]
Hosts = Annotated[int | None, flag("--hosts", "Pack the agents into this many processes.", metavar="N")]
TimeLimit = Annotated[float | None, flag("--time-limit", "Stop then, with the best known.", metavar="SECONDS")]
MemoryLimit = Annotated[str, flag("--memory-limit", "The most memory for tables.", metavar="SIZE")]
Scheduler = Annotated[str | None, flag("--scheduler", "A Dask scheduler to run on.", metavar="ADDRESS")]
Supply = Annotated[
    str | None, Option(metavar="KW", help="Caps all sources together: kW, or a share of the load like 60%.")
]
Step = Annotated[
    float | None, Option(metavar="KW", help="Power moves in blocks of this size. [default: to suit the grid]")
]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a page: who gets what, and why.")]
Handout = Annotated[
    Path | None, Option(metavar="FOLDER", help="Write pages that show nobody else's wishes, to hand out.")
]
ChangedOnly = Annotated[
    bool, Option("--changed-only", help="Of a revision: personal pages only for those whom it concerns.")
]
Listen = Annotated[str, flag("--listen", "Anything but loopback needs a credential.", metavar="HOST:PORT")]
Credential = Annotated[
    Path | None, flag("--credential", "From keygen, split or invite. It turns TLS on.", metavar="FILE")
]
Parties = Annotated[Path | None, flag("--parties", "Who takes part, with each one's key.", metavar="FILE")]
Allowed = Annotated[
    options.Disclosure | None,
    flag("--disclose", "The most that is given away. [default: secret if there are trustees]"),
]
Plaintext = Annotated[bool, flag("--plaintext", "Listen without TLS, as behind a proxy. Links stay encrypted within.")]
JoinTimeout = Annotated[
    float | None,
    flag("--join-timeout", "Give up if the run has not begun. [default: never]", metavar="SECONDS", min=0.01),
]
Trustees = Annotated[
    list[str] | None,
    Option("--trustee", metavar="NAME", help="Who may compute on a secret run's shares; repeat it."),
]
LogFormat = Annotated[Literal["text", "json"], flag("--log-format", "Of the log, on stderr.")]


def names(given: list[str] | None, variable: str) -> tuple[str, ...]:
    """Of a repeated flag, or else from the environment, split as by a shell since a name may hold a space."""
    try:
        found = tuple(dict.fromkeys(given or shlex.split(os.environ.get(variable, ""))))
    except ValueError as error:
        raise InputError(f"cannot read {variable}: {error}") from None
    for name in found:
        check_name(name, {})
    return found
