"""Read the manual's blocks of code, and run them.

A block of `sh` is for every shell. One of `bash`, `bat` or `powershell` is for that shell alone, and may name two.
"""

import os
import re
import subprocess
import sysconfig

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = {**os.environ, "PATH": f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}"}


def blocks(page, languages, needs=""):
    pattern = r"(?:<!-- needs: (\w+) -->\n)?```([\w ]+)\n(.*?)```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)
    return [code for need, kinds, code in found if need == needs and set(kinds.split()) & set(languages.split())]


def save_files(page, folder):
    """The files that the page asks its reader to save."""
    pattern = r"<!-- file: (\S+) -->\n```\w+\n(.*?)```"
    for name, text in re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL):
        (folder / name).write_text(text, encoding="utf-8")


def run(command, folder, **variables):
    """A text is given to the system's shell."""
    options = {"shell": isinstance(command, str), "stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT | variables, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
