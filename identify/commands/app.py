"""The `idbounds` command: the list of subcommands, and how errors and warnings reach the user."""

import errno
import gc
import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from identify.commands.declaring import Exit, as_command
from identify.commands.help import COMMAND_GROUPS, write_example, write_sections
from identify.errors import IdentifyError, IdentifyWarning, suggestion
from identify.render.text.progress import progress_on_terminal
from identify.spelling import spelt_as_flags
from identify.version import __version__
from identify.work.workers import allow_forks

# Each is a module with a function `command`, which imports heavy libraries only when it runs.
_COMMANDS = [name for names in COMMAND_GROUPS.values() for name in names]

# Imports make many objects and no garbage, so at Python's own pace the collector wastes much time.
_OBJECTS_BETWEEN_COLLECTIONS = 300_000


class _App(click.Group):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}. {suggestion(cmd_name, _COMMANDS, 'commands')}")
        return as_command(cmd_name, import_module(f"identify.commands.{cmd_name}").command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        def row(name: str) -> tuple[str, str]:
            return name.ljust(max(map(len, _COMMANDS))), self.get_command(ctx, name).help or ""

        write_sections(
            formatter, ((x, list(map(row, names))) for x, names in COMMAND_GROUPS.items())
        )
        write_example("evaluate", formatter)


@click.group(cls=_App)
@click.version_option(__version__, message="idbounds %(version)s", help="Show the version.")
def _app() -> None:
    """Sharp bounds from incomplete testing data: derived as formulas, proved, and evaluated."""


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    with warnings.catch_warnings(), spelt_as_flags():
        warnings.simplefilter("default", IdentifyWarning)
        warnings.showwarning = _print_warning
        try:
            # Not through Click's `main`, which has its own way with Ctrl-C and closed pipes.
            with progress_on_terminal(), _app.make_context("idbounds", [*arguments]) as context:
                _app.invoke(context)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except IdentifyError as error:
            print(error, file=sys.stderr)
            return 2
        except Exit as stop:
            return stop.exit_code
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
    return 0


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for our workers
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal shows what it can; a file or a pipe gets all, in UTF-8.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    code = 128 + signal.SIGINT
    try:
        allow_forks()
        code = run(sys.argv[1:])
        print(end="", flush=True)
    except KeyboardInterrupt:
        pass
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        is_closed = error.errno in (errno.EPIPE, errno.EINVAL) and error.filename is None
        if not is_closed and error.errno != errno.ENOSPC:
            raise
        code = 0 if is_closed else 2
        if not is_closed:
            print(f"cannot write the output: {error.strerror}", file=sys.stderr)
        _discard_output()
    gc.freeze()  # or Python takes every library apart before it exits
    sys.exit(code)


def _discard_output() -> None:
    """Python would complain again when it flushes on exit."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
