"""A task for each station that the files share. Each file is read once, here, and the workers get tables."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bluecat_cli import windows
from bluecat_cli.errors import BluecatError, counted, listed
from bluecat_cli.records.files import Files
from bluecat_cli.records.parts import ROLES
from bluecat_cli.remarks import warning
from bluecat_cli.settings.load import load_settings
from bluecat_cli.workflows.commands.batch.plan import RESERVED, Plan, Task
from bluecat_cli.workflows.commands.hymod.inputs import FORCING_ROLES


def plan_stations(path: Path, overrides: Sequence[str], output: Path | None, *, resume: bool) -> Plan:
    """A file with a `station` of its own serves every task."""
    folder = load_settings(path, overrides, output).output
    settings = replace(load_settings(path.absolute(), overrides), station=None)
    files, roles = Files(), FORCING_ROLES if settings.hymod and not settings.calibration else ROLES
    split = [role for role in settings.inputs() if role in roles and settings.keys_of(role).station is None]
    held = {settings.inputs()[role]: files.stations(settings, role).ids for role in split}
    counts = Counter(station for ids in held.values() for station in set(ids))
    shared = [station for station in next(iter(held.values()), []) if counts[station] == len(held)]
    if not shared:
        found = "; ".join(f"{file.name} has {listed(ids, 4) or 'none'}" for file, ids in held.items())
        raise BluecatError(
            f"the files of {path} share no station: {found}.\nIds are compared as text. If a column of ids was not "
            "found, name it as `station` under [columns]."
        )
    tasks = []
    for station, name in zip(shared, folder_names(shared), strict=True):
        tasks.append(Task(name, replace(settings, station=station, output=folder.absolute() / name), resume))
    others = [station for station, count in counts.items() if count < len(held)]
    text = f"{counted(len(others), 'station')} left out, as not every file has them: {listed(sorted(others))}."
    action = "Check that no file has lost their rows, and that all write their ids alike."
    remarks = [warning("stations_left_out", text, action)] if others else []

    def supply(task: Task) -> Task:
        try:
            return (
                task
                if isinstance(task.settings, str)
                else replace(task, tables=files.tables(task.settings, roles, ahead=True))
            )
        except BluecatError as error:
            return replace(task, settings=str(error))

    return Plan(folder, tasks, remarks, supply, is_of_stations=True, left_out=sorted(others))


def folder_names(stations: Sequence[str]) -> list[str]:
    """Names that are safe and distinct on any system. What is not is written as in a URL, so 12/3 becomes 12%2F3."""

    def escaped(text: str) -> str:
        return "".join(f"%{byte:02X}" for byte in text.encode())

    names = [re.sub(r'[\\/:*?"<>|%\x00-\x1f]|^[. ]|[. ]$', lambda match: escaped(match[0]), each) for each in stations]
    folded = Counter(name.casefold() for name in (*names, *RESERVED))
    for index, name in enumerate(names):
        if folded[name.casefold()] > 1:
            names[index] = name = re.sub(r"%..|(.)", lambda m: escaped(m[0]) if m[1] and m[1].isupper() else m[0], name)
        if name.casefold() in RESERVED or windows.DEVICE.fullmatch(name) or not name:
            names[index] = (escaped(name[:1]) or "%") + name[1:]
    return [_short_enough(name) for name in names]


def _short_enough(name: str) -> str:
    """No file system takes over 255 bytes. A digest keeps the names apart."""
    whole = name.encode()
    if len(whole) <= 255:
        return name
    return f"{whole[:200].decode(errors='ignore')}~{hashlib.sha256(whole).hexdigest()[:12]}"
