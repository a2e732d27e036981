"""Print a workbook's sheet as tab-separated text. This runs as a process of its own.

The library holds a sheet as a full grid, so one far cell can ask for more memory than there is, and that ends the
process. The workbook comes on standard input. The first line printed is JSON: the sheets that have cells.
"""

import datetime
import io
import json
import sys
from contextlib import suppress

MOST_MEMORY = 2 * 1024**3


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _main(wanted: int | str | None) -> None:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = book.sheet_names
    if wanted is None:
        names = [name for name in names if book.get_sheet_by_name(name).height]
        chosen = names
    else:
        chosen = [
            name for number, name in enumerate(names, 1) if str(wanted).lower() == name.lower() or wanted == number
        ]
    print(json.dumps({"sheets": names, "chosen": chosen}), flush=True)
    if len(chosen) == 1:
        rows = book.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False)
        sys.stdout.buffer.writelines(("\t".join(map(_text, row)) + "\n").encode(errors="replace") for row in rows)


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    _main(json.loads(sys.argv[1]))
