"""Where a table of results goes: to standard output, or to the file that `--output` names."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from identify.commands.declaring import Option
from identify.errors import IdentifyError
from identify.work.progress import stage

if TYPE_CHECKING:
    from pandas import DataFrame


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


_ENDINGS = {"csv": Format.csv, "json": Format.json, "tex": Format.latex, "txt": Format.table}


def check_plot(path: Path | None) -> None:
    """Refuse a plot's name before the work is done."""
    if path is not None:
        from identify.render.plots.figures import plot_format

        plot_format(path)


@dataclass(frozen=True)
class Output:
    output_format: Annotated[
        Format | None, Option("--format", help="How to print.  [default: table]")
    ] = None
    output: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write to a file: .csv (which suits Excel), .json, .tex or .txt."
        ),
    ] = None
    digits: Annotated[
        int | None, Option(metavar="N", help="Round to N significant digits, outwards.")
    ] = None

    @property
    def prints_table(self) -> bool:
        return self.output is None and self.output_format in (None, Format.table)

    @property
    def chosen(self) -> Format:
        if self.output is not None:
            return _ENDINGS[self.output.suffix.lower().lstrip(".")]
        return self.output_format or Format.table

    def check(self, sources: Iterable[Path | None]) -> None:
        """Refuse a file's name, or the digits, before the work is done."""
        if self.digits is not None:
            from identify.render.rounding import checked_digits

            checked_digits(self.digits)
        if self.output is None:
            return
        from identify.files import checked_format

        ending = checked_format(self.output, list(_ENDINGS), "a table")
        if self.output_format not in (None, _ENDINGS[ending]):
            raise IdentifyError(f"{self.output}: --format {self.output_format} is not .{ending}")
        existing = [source for source in sources if source and source.exists()]
        if self.output.exists() and any(map(self.output.samefile, existing)):
            raise IdentifyError(f"{self.output}: --output would replace the data")

    def write(self, frame: "DataFrame") -> None:
        from identify.api.table_formats import formatted
        from identify.files import write_whole

        with stage("Writing the table"):
            text = formatted(frame, self.chosen, self.digits)
        if self.output is None:
            print(text)
            return
        # Without a byte-order mark, Excel reads a CSV file in the system's legacy code page.
        encoding = "utf-8-sig" if self.chosen == Format.csv else "utf-8"
        write_whole(self.output, f"{text}\n".encode(encoding, "backslashreplace"))
