"""Runs the code of a page as its reader would, for the tests and for `refresh.py`.

A `bash` or `python` block is run, and so is each `$` line of a `console` block. A `toml` block that
opens with `# NAME.toml` is saved under that name. A `text` block right after a `python` block is
its output. A block under the comment `<!-- not run: REASON -->` is left alone.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
_BLOCK = re.compile(
    r"^(?P<exempt><!-- not run: [^\n]+ -->\n)?```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?P<output>\n```text\n.*?^```\n)?",
    re.MULTILINE | re.DOTALL,
)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)


class SnippetError(Exception):
    """A page's code failed."""


def run_page(page: str, folder: Path, adapt: Callable[[str], str] = str) -> str:
    """Run a page's code in `folder`, each piece through `adapt`; return it with the real output."""
    for name in "examples", "slurm":
        shutil.copytree(CHECKOUT / name, folder / name, dirs_exist_ok=True)

    def shell(code: str) -> str:
        return _run(["bash", "-e", "-o", "pipefail", "-c"], adapt(code), folder)

    def run_block(block: re.Match[str]) -> str:
        language, code = block["language"], block["code"]
        if block["exempt"]:
            return block[0]
        if language == "console":
            session = "".join(f"$ {line}\n{shell(line)}" for line in _COMMAND.findall(code))
            return f"```console\n{session}```\n"
        if language == "python":
            printed = _run([sys.executable, "-c"], adapt(code), folder)
            return f"```python\n{code}```\n" + (f"\n```text\n{printed}```\n" if printed else "")
        if language in ("bash", "sh"):
            shell(code)
        elif language == "toml" and (name := re.match(r"# (\S+\.toml)\n", code)):
            (folder / name[1]).write_text(adapt(code), "utf-8")
        return block[0]

    return _BLOCK.sub(run_block, page)


def _run(interpreter: list[str], code: str, folder: Path) -> str:
    packages = str(folder / "packages")  # what a page installs stays out of the real environment
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join(filter(None, [packages, os.environ.get("PYTHONPATH")])),
        "PIP_TARGET": packages,
        "MPLBACKEND": "agg",
    }
    done = subprocess.run(
        [*interpreter, code],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise SnippetError(f"{code}\nended with status {done.returncode}:\n{done.stderr}")
    return done.stdout.replace(f"{folder.resolve()}/", "")
