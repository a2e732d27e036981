"""Tell a file's rows of data from the lines above them."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from bluecat_cli.formats import cell_kinds
from bluecat_cli.frozen import frozen

SAMPLE_LINES = 30
_DECIMALS = re.compile(r"-?\d+\.\d+(?:,-?\d+\.\d+)*")


@frozen
class RowShape:
    """What a row of data looks like: which columns hold numbers or dates, and which of them dates."""

    holds_values: tuple[bool, ...]
    holds_dates: tuple[bool, ...]
    filled: tuple[bool, ...]
    codes: Collection[str]
    is_name: Callable[[str], bool]

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], codes: Collection[str], is_name: Callable[[str], bool]) -> "RowShape":
        lengths = Counter(len(row) for row in rows)
        width = max(lengths, key=lambda length: (lengths[length], length))
        whole = [row for row in rows if len(row) == width]
        columns = [
            [cell for cell in column if not cell_kinds.is_missing(cell, codes)] for column in zip(*whole, strict=True)
        ]
        return cls(
            tuple(2 * sum(map(cell_kinds.is_value, column)) >= len(column) for column in columns),
            tuple(2 * sum(map(cell_kinds.is_date, column)) > len(column) for column in columns),
            tuple(any(column) for column in zip(*whole, strict=True)),
            codes,
            is_name,
        )

    @property
    def width(self) -> int:
        return len(self.holds_values)

    def first_data_row(self, rows: Sequence[Sequence[str]]) -> int | None:
        """The first row of data. A row with a slip in it counts, so that the slip is reported, not skipped."""
        clean = (
            index for index, row in enumerate(rows) if self._is_clean(row) and not self._header_follows(rows, index)
        )
        start = next(clean, None)
        if start is None:
            start = next((index for index, row in enumerate(rows) if self._resembles_data(row)), None)
        while start and self._resembles_data(rows[start - 1]):
            start -= 1
        if start is not None:
            start = self._after_preamble(rows, start)
        if start == 0 and len(rows) > 2 and self._numbers_the_columns(rows[0], rows[1:]):
            return 1
        return start

    def is_like(self, row: Sequence[str], data: Sequence[Sequence[str]]) -> bool:
        """Whether a row has the very form of some row of data."""
        return self._is_clean(row) and _form(row) in map(_form, data)

    def _after_preamble(self, rows: Sequence[Sequence[str]], start: int) -> int:
        """A preamble may hold dated lines, or a table of its own. Text among real rows is a fault, to be reported."""
        texts = [index for index in range(start, len(rows)) if not self._resembles_data(rows[index])]
        if not texts or len(rows) - texts[-1] < 3 or any(rows[index] in rows[:start] for index in texts):
            return start
        data = rows[texts[-1] + 1 :]
        alike = sum(self.is_like(row, data) for row in rows[start : texts[-1]])
        return texts[-1] + 1 if alike == 0 or alike < len(texts) else start

    def _values(self, row: Sequence[str]) -> list[str]:
        return [cell for cell, holds in zip(row, self.holds_values, strict=False) if holds]

    def _is_clean(self, row: Sequence[str]) -> bool:
        cells = [cell for cell in self._values(row) if not cell_kinds.is_missing(cell, self.codes)]
        whole = len(row) >= self.width or not any(self.holds_values[len(row) :])
        dated = all(cell_kinds.is_date(cell) for cell, holds in zip(row, self.holds_dates, strict=False) if holds)
        return whole and dated and bool(cells) and all(map(cell_kinds.is_value, cells))

    def _header_follows(self, rows: Sequence[Sequence[str]], index: int) -> bool:
        """Whether this is a line of facts, such as an area, above the real header. A repeated header is none."""
        above = rows[:index]
        return not any(map(self._is_header, above)) and any(map(self._is_header, rows[index + 1 : index + 4]))

    def _is_header(self, row: Sequence[str]) -> bool:
        named = any(map(self.is_name, self._values(row)))
        return named and abs(len(row) - self.width) <= 1 and not any(map(cell_kinds.is_value, row))

    def _resembles_data(self, row: Sequence[str]) -> bool:
        cells = self._values(row)
        if len(cells) == len(row) == self.width and not any(self.holds_dates) and _DECIMALS.fullmatch(",".join(row)):
            # The usual row of a matrix needs none of the slower tests.
            return True
        if not cells or any(map(self.is_name, cells)) or (len(cells) > 1 and all(map(cell_kinds.is_unit, row))):
            return False
        if any(self.holds_dates) and any(
            cell_kinds.is_date(cell) for cell, holds in zip(row, self.holds_dates, strict=False) if holds
        ):
            return True
        numeric = [
            (bool(re.match(r"[-+.]?\d", cell)) and not cell_kinds.is_unit(cell)) or cell_kinds.is_number(cell)
            for cell in cells
        ]
        absent = [cell_kinds.is_missing(cell, self.codes) for cell in cells]
        if all(absent):
            return len(row) == self.width
        fits = self.width / 2 < len(row) <= 1.5 * self.width + 1 and not (cells[0].isalpha() and len(row) > self.width)
        return fits and 2 * sum(numeric) >= len(cells) - sum(absent) and not any(self.holds_dates)

    def _numbers_the_columns(self, row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        """Whether this is the header 0, 1, 2 that pandas writes over columns of decimals."""
        cells = [cell for cell in row if cell]
        counts = cells == [str(index) for index in range(len(cells))] and len(cells) > 1
        return counts and all("." in other[-1] for other in below[:SAMPLE_LINES] if other[-1])


def _form(row: Sequence[str]) -> tuple[tuple[bool, bool, bool], ...]:
    return tuple((cell_kinds.is_date(cell), ":" in cell, cell_kinds.is_number(cell)) for cell in row if cell)
