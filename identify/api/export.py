"""Proved formulas in a file that works without this package."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from identify.errors import IdentifyError
from identify.files import checked_format, write_whole
from identify.render.exports.contents import contents_of
from identify.render.exports.python_script import python_script
from identify.render.exports.r_script import r_script
from identify.spec.design import Spec
from identify.spelling import option
from identify.symbolic.derive import derive
from identify.symbolic.shown import shown
from identify.work.progress import stage


@dataclass(frozen=True)
class Export:
    """What was written to the file at `path`.

    `targets` and `symbols` give each name as the file has it. That differs where the language
    reserves the name or cannot spell it.

    >>> import identify, tempfile
    >>> model = identify.Model(variables={"A": ""}, targets={"lambda": "P(A)"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.export(f"{folder}/bounds.py").targets
    {'lambda': 'lambda_'}
    """

    path: Path
    targets: Mapping[str, str]
    symbols: Mapping[str, str]


def exported(spec: Spec, targets: Sequence[str], path: Path, time_limit: float | None) -> Export:
    file_format = checked_format(path, ("R", "py", "xlsx"), "an export")
    derivations = [derive(spec, target, time_limit) for target in targets]
    proved = [derivation.target for derivation in derivations if derivation.status == "proved"]
    for derivation in derivations:
        if derivation.status != "proved":
            advice = f"\nExport the others with {option('target', proved[0])}." if proved else ""
            raise IdentifyError(
                f"only proved formulas are exported, and the status of {derivation.target} is "
                f"{derivation.status}. {derivation.note}".rstrip()
                + advice
            )
    derivations = shown(spec, derivations, time_limit)
    with stage("Writing the formulas"):
        contents = contents_of(spec, derivations)
        if file_format == "xlsx":
            from identify.render.exports.workbook import workbook

            write_whole(path, workbook(contents))
            symbols = {symbol.name: symbol.name for symbol in contents.inputs}
            return Export(path, {target: target for target in targets}, symbols)
        script = r_script(contents) if file_format == "R" else python_script(contents)
    write_whole(path, script.text)
    return Export(path, script.functions, script.arguments)
