import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from identify.commands.declaring import Option
from identify.commands.options import (
    Analysis,
    DataArguments,
    Scheduler,
    SpecArgument,
    Targets,
    TimeLimit,
    Without,
    load_model,
    optional_number,
    repeated,
    sweep_of,
)
from identify.commands.plan import Planning
from identify.errors import IdentifyError

if TYPE_CHECKING:
    from identify.api.model import Model


@dataclass(frozen=True)
class Questions:
    plan: Annotated[bool, Option(help="Add what to measure next.")] = False
    planning: Planning = Planning()  # noqa: RUF009
    lower: Annotated[
        str | None, Option(metavar="VALUE", help="Add the assumptions that show at least this.")
    ] = None
    upper: Annotated[
        str | None, Option(metavar="VALUE", help="Add the assumptions that show at most this.")
    ] = None
    vary: Annotated[
        list[str] | None,
        repeated("--vary", "SYMBOL", "Add how far it can move before that is lost; two at most."),
    ] = None

    def answers(self, model: "Model", analysis: Analysis, **asked: Any) -> list[Any]:
        ends: dict[str, Any] = {
            side: optional_number(vars(self)[side], f"--{side}") for side in ("lower", "upper")
        }
        found: list[Any] = []
        if any(end is not None for end in ends.values()):
            found.append(model.weakest(**ends, **asked))
        if self.vary:
            steps = sweep_of(analysis.sweep) if self.vary[1:] else {}
            sweep = {name: values for name, values in steps.items() if name == self.vary[0]}
            found.append(model.breakdown(self.vary, sweep=sweep, **ends, **asked))
        if self.plan or self.planning != Planning():
            if self.planning.sample_size or self.planning.width:
                asked |= {"confidence": analysis.confidence, "interval": analysis.interval}
            found.append(model.plan(**self.planning.keywords(), **asked))
        return found


def command(
    spec: SpecArgument,
    *,
    output: Annotated[Path, Option(metavar="FILE", help="Ends in .html or .tex.")],
    target: Targets = None,
    without: Without = None,
    inputs: DataArguments,
    analysis: Analysis,
    questions: Questions,
    claim: Annotated[
        list[str] | None, repeated("--claim", "NAME", "Show this claim in the tables and plots.")
    ] = None,
    digits: Annotated[
        int, Option(metavar="N", help="Significant digits; bounds round outwards.")
    ] = 3,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
) -> None:
    """Write up the answers, the design, its formulas, verdicts and proofs."""
    model = load_model(spec, without)
    shared = {"time_limit": time_limit, "executor": scheduler, **inputs.keywords(model)}
    answers = []
    if questions != Questions():
        from identify.api.report import report_format

        report_format(output)
        if target and target[1:]:
            raise IdentifyError("a plan or a conclusion is about one target: give --target once")
        answers = questions.answers(model, analysis, target=target and target[0], **shared)
    model.report(
        output=output,
        include=answers,
        target=target,
        claims=claim,
        digits=digits,
        **shared,
        **analysis.keywords(),
    )
    print(f"wrote {output}", file=sys.stderr)
