"""Every command goes the same way: prepare, compute, deliver."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bluecat_cli.cores import available_cores, using_cores
from bluecat_cli.settings.load import load_settings
from bluecat_cli.workflows.command import Command, Tell
from bluecat_cli.workflows.parallel.painter import painter_at_hand

# These load NumPy, so they wait until the painter has been started.
if TYPE_CHECKING:
    from bluecat_cli.workflows.deliver import Outcome
    from bluecat_cli.workflows.prepare import Job


def perform(command: Command, arguments: Mapping[str, Any], tell: Tell, *, wants_page: bool) -> "Outcome":
    """From the arguments of the command line."""
    if wants_page:
        from bluecat_cli.workflows.report import require_extra

        require_extra()
    if not command.one_settings_file:
        from bluecat_cli.workflows.deliver import deliver

        return deliver(command, command.module("compute").compute(tell, **arguments), wants_page=wants_page)
    options = dict(arguments)
    path, overrides, output = (options.pop(name) for name in ("path", "overrides", "output"))
    settings = load_settings(path, overrides, output, method="adaptive" if command.is_extension else None)
    is_painted = command.has_figures_of_run and settings.plotflag
    with using_cores(options.get("jobs") or available_cores()), painter_at_hand(is_wanted=is_painted):
        from bluecat_cli.workflows.prepare import prepare

        return complete(prepare(command, settings, tell=tell), options, wants_page=wants_page)


def complete(job: "Job", options: Mapping[str, Any], *, wants_page: bool = False) -> "Outcome":
    """From settings that are prepared already, as a batch's and an example's are."""
    from bluecat_cli.workflows.deliver import deliver

    return deliver(job.command, job.command.module("compute").compute(job, **options), wants_page=wants_page)
