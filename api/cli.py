"""The command line: the table of commands, and the exit status.

A command is a module of `fockcheck.commands` with a function `command`, which returns the exit status, and
some `EXAMPLES`. It imports the library only when it runs, so that `--help` answers at once.
"""

import atexit
import gc
import importlib
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from fockcheck.models.errors import ConvergenceError, FockcheckError
from fockcheck.reports.text import printable
from fockcheck.streams import sturdy_streams

COMMANDS = ("audit", "solve", "compare", "sweep", "check", "baseline", "figures", "methods")
_STATUS = (
    "Exit status: 0 all well; 1 a check failed or a solver did not converge; 2 bad input or a limit passed."
)


def _examples(lines: Sequence[str]) -> str:
    # A paragraph that starts with \b is not wrapped, so each example can be copied whole.
    return "\n  ".join(["\b\nExamples:", *lines])


def _print_version(wanted: bool) -> None:
    if wanted:
        from fockcheck.reports.output import generator

        print(generator())
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Is a finite-temperature mean-field result right, and how far is it from the truth?"""


def _application() -> typer.Typer:
    modules = {name: importlib.import_module(f"fockcheck.commands.{name}") for name in COMMANDS}
    first_examples = [module.EXAMPLES[0] for module in modules.values()]
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
        epilog=f"{_examples(first_examples)}\n\n{_STATUS}",
    )
    app.callback()(_root)
    for name, module in modules.items():
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name, epilog=_examples(module.EXAMPLES))
        else:
            app.command(name, epilog=_examples(module.EXAMPLES))(module.command)
    return app


def _complain(message: object, status: int) -> int:
    print(f"fockcheck: {printable(message)}", file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # A last collection of all that the libraries hold would delay the exit by up to a second.
    atexit.register(gc.freeze)
    with sturdy_streams():
        return _run(list(sys.argv[1:] if arguments is None else arguments) or ["--help"])


def _run(words: list[str]) -> int:
    try:
        status = _application()(words, prog_name="fockcheck", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except ConvergenceError as error:
        return _complain(error, 1)
    except FockcheckError as error:
        return _complain(error, 2)
    except MemoryError:
        return _complain(
            "out of memory; set FOCKCHECK_MEMORY_GB to what is really free, to be told in advance", 2
        )
    except (typer.Abort, KeyboardInterrupt):
        return _complain("interrupted", 130)
    except typer.TyperException as error:
        return _complain(error.format_message(), 2)
    except OSError as error:
        return _complain(f"{error.filename}: {error.strerror}" if error.filename else error, 2)
