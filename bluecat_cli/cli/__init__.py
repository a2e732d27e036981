"""The `bluecat` command. Each subcommand imports its work when it runs, so that --help is instant."""

import atexit
import gc
import os
import signal
import sys
from typing import Any

import click

from bluecat_cli import windows
from bluecat_cli.cli.commands import command_line
from bluecat_cli.cli.example import example
from bluecat_cli.cli.init import init
from bluecat_cli.cli.report import report
from bluecat_cli.errors import BluecatError, explain
from bluecat_cli.output.figures.loading import claim_process
from bluecat_cli.version import __version__
from bluecat_cli.workflows.commands import NAMES, command_named

_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _Commands(click.Group):
    """Turns every error into a message and an exit status."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if fault := windows.quote_fault(args):
            click.echo(f"Error: {fault}", err=True)
            ctx.exit(2)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("BLUECAT_DEBUG"):
                raise
            click.echo(f"Error: {explain(error)}", err=True)
            ctx.exit(2 if isinstance(error, BluecatError) else 1)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[example, init, *(command_line(command_named(name)) for name in NAMES), report],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="bluecat-cli")
def bluecat() -> None:
    """Confidence limits for a deterministic model, from its own record (BLUECAT, by Koutsoyiannis and Montanari).

    \b
    Examples:
      bluecat example demo        try it on a synthetic catchment
      bluecat init river.csv      write a settings.toml for your data
      bluecat run settings.toml   put a band on your own model

    The exit status is 0 when done, 2 for bad usage, settings or data, and 1 for anything else.
    """


def main() -> None:
    """Run the command line."""
    # No matrix here is large enough to gain from threads, and a batch's workers must not compete for cores.
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    # Imports make many objects and little garbage. Looking for it often, and again at the exit, costs a tenth of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    claim_process()
    # A polite kill cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32":
        # If whoever started us ignores it, a process of ours that has failed would seem to have succeeded.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # On Windows, click would expand patterns and variables in every argument, quoted or not.
    bluecat(prog_name="bluecat", windows_expand_args=False)
