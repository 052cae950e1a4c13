import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Exit, Option
from identify.commands.options import TextOrJson, level
from identify.errors import IdentifyError

_COUNTS = "POSITIVES/TESTED"
_RATES = "VALUE|LOW:HIGH[:N]"


class Construction(StrEnum):
    exact = "exact"
    basic = "basic"


def command(
    sample: Annotated[
        list[str], Option(metavar=_COUNTS, help="The survey. Repeat it to combine several.")
    ],
    known_negatives: Annotated[
        list[str] | None,
        Option(metavar=_COUNTS, help="Validation on people known not to be infected."),
    ] = None,
    known_positives: Annotated[
        list[str] | None,
        Option(metavar=_COUNTS, help="Validation on people known to be infected."),
    ] = None,
    construction: Annotated[
        Construction, Option(help="Toulis's equation 10, or the wider equation 8.")
    ] = Construction.exact,
    fpr: Annotated[
        str | None,
        Option(metavar=_RATES, help="The false positive rate: fixed, a range or a grid."),
    ] = None,
    tpr: Annotated[
        str | None,
        Option(metavar=_RATES, help="The true positive rate: fixed, a range or a grid."),
    ] = None,
    infected: Annotated[
        str | None,
        Option(
            metavar="K",
            help="Fix the number infected in the sample. With both rates fixed, test that alone.",
        ),
    ] = None,
    confidence: Annotated[
        float, Option(metavar="LEVEL", help="The confidence level.", parse=level)
    ] = 0.95,
    compare: Annotated[
        bool, Option("--compare", help="Add likelihood, Bayesian and bootstrap intervals.")
    ] = False,
    seed: Annotated[int, Option(help="The seed of --compare's random draws.")] = 0,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the set in a .png, .pdf or .svg file.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Scan on this Dask scheduler's cluster.")
    ] = None,
    output_format: Annotated[
        TextOrJson, Option("--format", help="How to print.")
    ] = TextOrJson.text,
) -> None:
    """Exact confidence sets for prevalence, from a survey with an imperfect test."""
    from identify.render.text.progress import progress_in_log
    from identify.studies.serology.api import serology
    from identify.studies.serology.results import SerologySet
    from identify.studies.serology.text import serology_text

    result = serology(
        sample,
        known_negatives,
        known_positives,
        construction=construction.value,
        fpr=fpr,
        tpr=tpr,
        infected=infected,
        confidence=confidence,
        compare=compare,
        seed=seed,
        executor=scheduler,
        progress=progress_in_log(),
    )
    if plot is not None and not isinstance(result, SerologySet):
        raise IdentifyError("--plot draws a set, and a single hypothesis has none; leave one out")
    as_json = output_format is TextOrJson.json
    print(json.dumps(result.to_dict(), indent=2) if as_json else serology_text(result))
    if isinstance(result, SerologySet):
        # After the result, so that a bad file name does not cost a long scan.
        if plot is not None:
            from identify.render.plots.figures import save_figure
            from identify.studies.serology.plot import serology_figure

            save_figure(serology_figure(result), plot)
        if result.empty:
            raise Exit(1)
