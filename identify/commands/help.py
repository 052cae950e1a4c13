"""What `--help` adds to Click's own: options in groups, whole summaries, and examples."""

from collections.abc import Iterable

import click

# An option that is not listed here is the command's own, and comes first.
_GROUPS = {
    "Choosing from the spec": "--target --without",
    "Values and data": "--set --data --example --column --define --where --by --since --until "
    "--sum --daily --window",
    "Records, one row a person": "--records --count --weight --cluster --adjust",
    "Reading a file": "--sheet --encoding --decimal --date-order",
    "Sampling error": "--confidence --interval --seed",
    "Output": "--format --output --digits --plot --graph",
    "Running": "--time-limit --scheduler --help",
}
_GROUP_OF = {flag: group for group, flags in _GROUPS.items() for flag in flags.split()}

COMMAND_GROUPS = {
    "Starting": ("serve", "new", "models"),
    "Bounds": ("derive", "evaluate", "explain"),
    "Checking": ("verify", "check"),
    "Sensitivity and planning": ("breakdown", "weakest", "plan"),
    "Publishing": ("report", "export"),
    "The five papers": ("serology", "travel", "reproduce"),
}

EXAMPLES = {
    "serve": "manski-molinari",
    "new": "design.toml --template trial",
    "models": "",
    "derive": "manski-molinari --format latex",
    "evaluate": "non-compliance --example --confidence 95%",
    "explain": "manski-molinari --proofs",
    "verify": 'manski-molinari --upper "r + U"',
    "check": "manski-molinari --points 40",
    "breakdown": "manski-molinari --example --vary U --upper 0.6",
    "weakest": "manski-molinari --example --upper 0.65",
    "plan": 'manski-molinari --example --measure "P(C | not T)" --width 0.3',
    "report": "manski-molinari --example --output report.html",
    "export": "manski-molinari --output bounds.R",
    "serology": "--sample 50/3330 --known-negatives 2/401 --known-positives 178/197",
    "travel": "models/examples/travel/study.toml",
    "reproduce": "aspelund",
}


def write_options(
    command: click.Command, ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    groups: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Options", *_GROUPS)}
    options = [x for x in command.get_params(ctx) if isinstance(x, click.Option)]
    for option in options:
        if record := option.get_help_record(ctx):
            is_grouped = len(options) > 5 and option.opts[0] in _GROUP_OF
            groups[_GROUP_OF[option.opts[0]] if is_grouped else "Options"].append(record)
    write_sections(formatter, groups.items())


def write_sections(
    formatter: click.HelpFormatter, sections: Iterable[tuple[str, list[tuple[str, str]]]]
) -> None:
    for heading, rows in sections:
        if rows:
            with formatter.section(heading):
                formatter.write_dl(rows)


def write_example(name: str, formatter: click.HelpFormatter) -> None:
    """On one line however long, so that it can be copied."""
    formatter.write(f"\nExample:\n  idbounds {name} {EXAMPLES[name]}".rstrip() + "\n")
