"""Parse TOML, with help for the slips that Windows and word processors bring."""

import re
from pathlib import Path
from typing import Any

import tomli

from bluecat_cli.errors import BluecatError, quoted

_PATH_KEY = re.compile(
    r"calibration|simulation|observations|output|forcing|sites|path|resultcalib|d?modelsim|qoss(?:pred)?", re.I
)
# Comments and other kinds of text are matched only to pass over them. A text may end in a backslash by mistake.
_KEY_OR_TEXT = re.compile(
    r"""\#.* | '{3}[\s\S]*?'{3} | "{3}[\s\S]*?"{3} | '[^'\n]*' | (?P<key>[\w-]+)\s*=
    | "(?P<text>(?:[^"\\\n]|\\.)*(?="\s*(?:[,\]}\#=]|$)) | [^"\n]*)" """,
    re.VERBOSE | re.MULTILINE,
)
# The escapes that a path may mean, and those that any other text may.
_ESCAPE_IN_PATH = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
_ESCAPE_IN_TEXT = re.compile(rf"{_ESCAPE_IN_PATH.pattern}|\\(?:[btnfre]|x[0-9a-fA-F]{{2}})")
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
    _refuse_backslashes(text, path)
    try:
        return tomli.loads(text)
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


def _refuse_backslashes(text: str, path: Path) -> None:
    """In double quotes a backslash starts an escape, so "data\\new.csv" would name a file with a line break in it."""
    is_path = False
    for match in _KEY_OR_TEXT.finditer(text) if "\\" in text else ():
        if match["key"]:
            is_path = bool(_PATH_KEY.fullmatch(match["key"]))
        elif "\\" in (_ESCAPE_IN_PATH if is_path else _ESCAPE_IN_TEXT).sub("", own := match["text"] or ""):
            line, forward = text.count("\n", 0, match.start()) + 1, own.replace("\\", "/")
            how = f'the path with forward slashes, "{forward}", or' if is_path else "it"
            way = "with each backslash doubled" if "'" in own else f"in single quotes, '{own}'"
            raise BluecatError(
                f"{path}, line {line}: within double quotes, TOML takes a backslash as an escape.\nWrite {how} {way}."
            )


def parse_value(text: str) -> Any:
    """What `--set` makes of its value: TOML, or else plain text."""
    try:
        return tomli.loads(f"value = {text}")["value"]
    except tomli.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            # A shell takes the quotes off ["a", "b"].
            return [parse_value(item.strip()) for item in text[1:-1].split(",")]
        # Quotes around a backslash that is no escape.
        return text[1:-1] if re.fullmatch(r'"[^"]*"', text) else text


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
