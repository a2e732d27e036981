"""Parse TOML, with help for the slips that Windows and word processors bring."""

import re
from pathlib import Path
from typing import Any

import tomli

from bluecat_cli.errors import BluecatError, quoted

# A backslash in double quotes starts an escape, so "data\new.csv" would name a file with a line break in it.
_WINDOWS_PATH = re.compile(
    r"^\s*(?:hymod\.)?(?:calibration|simulation|observations|output|forcing|resultcalib|d?modelsim|qoss(?:pred)?)"
    r'\s*=\s*"((?:[^"\\\n]|\\\\)*\\(?![\\"]|u[0-9a-fA-F]{4})[^"\n]*|[^"\n]*[^\\"\n]\\)"\s*(?:#.*)?$',
    re.MULTILINE,
)
_HINTS = {
    r"[\u201c\u201d\u2018\u2019]": 'Replace the curly quotes with straight ones: "like this".',
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*-?\d+,\d+": "Write numbers with a decimal point, and lists in square brackets.",
    r"=\s*[A-Za-z./]": 'Put text and paths in quotes, as in: calibration = "calibration.csv"',
}


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The file's values, or an error that shows the line."""
    # Text copied from a web page brings fences, and non-breaking spaces around its equals signs.
    text = re.sub(
        r"^```.*|^[^\"'#\n]*",
        lambda match: "" if "```" in match[0] else match[0].replace("\xa0", " "),
        text,
        flags=re.M,
    )
    if match := _WINDOWS_PATH.search(text):
        line = text.count("\n", 0, match.start(1)) + 1
        forward = match[1].replace("\\", "/")
        raise BluecatError(
            f"{path}, line {line}: within double quotes, TOML takes a backslash as an escape.\n"
            f"Write the path with forward slashes, \"{forward}\", or in single quotes, '{match[1]}'."
        )
    try:
        values = tomli.loads(text)
    except (tomli.TOMLDecodeError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        found = re.search(r"at line (\d+)", str(error))
        line = min(int(found[1]), len(lines)) if found else len(lines)
        cause = str(error).partition(" (at ")[0]
        hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, lines[line - 1])]
        remedy = hints[0] if hints else "Write each key once, as `key = value`. `bluecat init` writes a sample."
        raise BluecatError(
            f"{path}, line {line}: {quoted(lines[line - 1].strip())} is not valid TOML ({cause}).\n{remedy}"
        ) from None
    if match := re.search(r'\bpath\s*=\s*"(?:[^"\\\n]|\\\\)*\\[btnfr]', text):
        raise BluecatError(
            f"{path}, line {text.count(chr(10), 0, match.end()) + 1}: within double quotes, TOML takes a backslash as "
            "an escape.\nWrite the path with forward slashes."
        )
    return values


def parse_value(text: str) -> Any:
    """What `--set` makes of its value: TOML, or else plain text."""
    try:
        return tomli.loads(f"value = {text}")["value"]
    except tomli.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            # A shell takes the quotes off ["a", "b"].
            return [parse_value(item.strip()) for item in text[1:-1].split(",")]
        return text


def key_lines(text: str) -> dict[str, int]:
    """The line on which each dotted key stands."""
    lines: dict[str, int] = {}
    table = ""
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.match(r"\s*\[\s*([\w.]+)\s*\]", line):
            table = f"{match[1]}."
            lines.setdefault(match[1].lower(), number)
        elif match := re.match(r"\s*([\w.-]+)\s*=", line):
            lines.setdefault(f"{table}{match[1]}".lower(), number)
    return lines
