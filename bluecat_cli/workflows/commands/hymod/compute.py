"""Calibrate HyMod, give its flows as ordinary input files, and put a run's band on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bluecat_cli.errors import missing_extra
from bluecat_cli.hymod.calibration import calibrate
from bluecat_cli.hymod.model import Parameters, compiled_steps
from bluecat_cli.output.csv_files import Columns
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.summaries import HymodAccount
from bluecat_cli.workflows.commands.hymod.catchment import Catchment, dataset_of, hymod_of, prepare_catchment
from bluecat_cli.workflows.commands.run.compute import product_of
from bluecat_cli.workflows.dataset import Record
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Product, Steps, Text


def compute(job: Job) -> Product:
    """HyMod is calibrated unless its parameters are fixed."""
    hymod, catchment = hymod_of(job.settings), prepare_catchment(job.settings, job.files)
    calibrated = [name for name, (low, high) in zip(Parameters._fields, hymod.ranges(), strict=True) if low < high]
    if calibrated and compiled_steps() is None:
        job.tell(missing_extra("Calibrating in plain Python is slow; a compiled model", "hymod"), 0.0)
    parameters, on_bound = calibrate(catchment.objective, hymod.ranges(), hymod.optimiser, hymod.seed, job.tell)
    dataset = dataset_of(
        job.settings, catchment, parameters, [*catchment.warnings, *_on_parameters(parameters, on_bound)]
    )
    run = product_of(job, dataset)
    inputs = [_flows("calibration", dataset.calibration), _flows("simulation", dataset.simulation)]
    return replace(
        run,
        summary={**run.summary, "hymod": _account(catchment, parameters, calibrated)},
        tables=[*run.tables, *inputs, _as_settings(parameters)],
    )


def _on_parameters(parameters: Parameters, on_bound: Sequence[str]) -> Iterator[Remark]:
    for name in on_bound:
        yield warning(
            "parameter_on_bound",
            f"HyMod's {name} = {getattr(parameters, name):.4g} lies on its bound.",
            "Check the area and the units, or widen the range under [hymod.bounds].",
        )
    if parameters.k_quick > parameters.k_slow:
        yield warning(
            "stores_swapped",
            f"HyMod's quick and slow stores have changed places: k_quick = {parameters.k_quick:.4g} is above k_slow = "
            f"{parameters.k_slow:.4g}. The band holds, but the parameters do not mean what their names say.",
            "Give them ranges that do not overlap under [hymod.bounds], as in k_quick = [1, 10] and "
            "k_slow = [10, 1000].",
        )


def _account(catchment: Catchment, parameters: Parameters, calibrated: list[str]) -> HymodAccount:
    run = catchment.calibration
    return {
        "parameters": parameters._asdict(),
        "calibrated": calibrated,
        "objective": catchment.objective(parameters),
        "step_seconds": run.forcing.step_seconds,
        "warm_up": run.warm_up,
        "initial_flow": [run.forcing.initial_flow, catchment.simulation.forcing.initial_flow],
    }


def _flows(name: str, record: Record) -> Steps:
    columns: Columns = {"observed": record.observed.ravel(), "HyMod": record.simulated.ravel()}
    return Steps({name: lambda: columns}, record.timing)


def _as_settings(parameters: Parameters) -> Text:
    lines = ["# HyMod's parameters. Copy them into the settings to run without calibrating.", "[hymod.parameters]"]
    lines += [f"{name} = {value!r}" for name, value in parameters._asdict().items()]
    return Text("parameters.toml", [f"{line}\n".encode() for line in lines])
