"""Plans, and minimal sets of assumptions, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from identify.render.escaping import plain_text
from identify.render.result_tables import frame_text


def plan_legend(table: pd.DataFrame) -> list[str]:
    """What the columns mean."""
    lines = [
        "The result can be anything from low to high. The bounds are width apart today, and from "
        "best_width to worst_width apart once it is known."
    ]
    if "best_found" in table:
        lines.append(
            "After a search, no result does better than best_width or worse than worst_width; "
            "some were seen to give best_found and worst_found."
        )
    if sampling := table.attrs.get("sampling"):
        level = f"{100 * sampling['confidence']:.10g}%"
        people = f"{sampling['size']:,}" if sampling["size"] else "sample_size"
        lines.append(
            f"expected_width is that of the {level} confidence interval if {people} people who "
            "meet the measure's condition are sampled, at the least favourable result."
        )
        if sampling["width"]:
            lines.append(f"sample_size is the least for which it is at most {sampling['width']:g}.")
    return lines


def plan_text(table: pd.DataFrame, digits: int | None = None) -> str:
    target = plain_text(table.attrs["target"])
    if table.empty:
        return f"There is no measurement to rank for {target}: none that was tried is still open."
    heading = f"What would each measurement do for the bounds on {target}?"
    return "\n".join([heading, "", frame_text(table, digits), "", *plan_legend(table)])


def row_label(keys: Sequence[Any]) -> str:
    dated = (f"{key:%Y-%m-%d}" if isinstance(key, pd.Timestamp) else str(key) for key in keys)
    return plain_text(", ".join(dated))


def with_sets_as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        assumptions=[", ".join(names) or "(none)" for names in table["assumptions"]]
    )


def weakest_summary(table: pd.DataFrame, is_complete: bool) -> Iterator[str]:
    """For each row of the data: the assumptions that are in all of its sets, or why it has none."""
    sets: dict[str, list[tuple[str, ...]]] = {}
    for keys, names in zip(table[table.attrs["keys"]].values, table["assumptions"], strict=True):
        sets.setdefault(row_label(keys), []).append(names)
    sentences = []
    for label, (first, *others) in sets.items():
        shared = ", ".join(name for name in first if all(name in other for other in others))
        if not first:
            sentences.append((label, "The data alone yield it."))
        elif not is_complete:
            sentences.append((label, f"In every set that was found: {shared or 'none'}."))
        elif shared:
            sentences.append((label, f"No argument can do without {shared}."))
        else:
            sentences.append((label, "No one assumption is in every set."))
    none = "No set of assumptions yields it." if is_complete else "No set was found."
    sentences += [(row_label(x[:-1]), f"{none} {x[-1]}".strip()) for x in table.attrs["without"]]
    for label, sentence in sentences:
        yield plain_text(f"{label}: {sentence}" if label else sentence)


def weakest_text(table: pd.DataFrame, is_complete: bool, digits: int | None = None) -> str:
    conclusion = f"{table.attrs['target']} is {table.attrs['conclusion']}"
    heading = plain_text(f"Which assumptions are enough to conclude that {conclusion}?")
    sets = [] if table.empty else [frame_text(with_sets_as_text(table), digits), ""]
    return "\n".join([heading, "", *sets, *weakest_summary(table, is_complete)])
