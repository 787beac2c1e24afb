"""Sphinx's settings. The pages are plain Markdown, and what only a site needs is added here."""

import ast
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import evofor

project = html_title = "evofor"
release = evofor.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 4  # as a repository's viewer makes them, so one link serves both
default_role = "literal"  # `name` in a docstring
highlight_language = "text"
smartquotes = False  # which would turn a flag's two hyphens into a dash
autodoc_member_order = "bysource"
maximum_signature_line_length = 90
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_copy_source = html_show_copyright = html_show_sphinx = False
html_show_search_summary = False  # browsers forbid a page on disk to read its neighbours
html_static_path, html_css_files = ["style"], ["manual.css"]
html_theme_options: dict[str, Any] = {"top_of_page_buttons": []}

README = Path(__file__).parents[1] / "README.md"
_ROW = re.compile(r"^\| ([^|]+) \|(.*\]\(.*)$", re.MULTILINE)
_PAGE = re.compile(r"\[([^]]+)\]\(([\w-]+)\.md\)")
_NAMES = re.compile(r"^Names: (.*?)\n$", re.MULTILINE | re.DOTALL)


def front_page() -> str:
    """The README, with a part of the sidebar for each row of its table of pages."""
    text = re.sub(r"\]\((?!\w+:|#)", "](../", README.read_text("utf-8")).replace("../docs/", "")
    for caption, row in _ROW.findall(text.partition("## Manual")[2]):
        entries = "\n".join(f"{title} <{page}>" for title, page in _PAGE.findall(row))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
    return text


def with_docstrings(page: str) -> str:
    """The API page, with each list of names replaced by their documentation."""
    listed = re.findall(r"`(\w+)`", " ".join(_NAMES.findall(page)))
    if others := [name for name in vars(evofor)["__all__"] if name not in listed]:
        page += f"\n## Other names\n\nNames: `{'`, `'.join(others)}`\n"

    def documentation(names: re.Match[str]) -> str:
        return "".join(map(_directive, re.findall(r"`(\w+)`", names[1])))

    return _NAMES.sub(documentation, page)


def _directive(name: str) -> str:
    thing = getattr(evofor, name)
    if not inspect.isclass(thing):
        body = f".. autofunction:: evofor.{name}"
    elif issubclass(thing, BaseException):
        body = f".. autoexception:: evofor.{name}()\n   :show-inheritance:"
    else:
        body = f".. autoclass:: evofor.{name}\n   :members:\n   :undoc-members:"
    return f"```{{eval-rst}}\n{body}\n```\n\n"


def _prepare(app: Any, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] = front_page()
    elif name == "api":
        source[0] = with_docstrings(source[0])
    source[0] = source[0].replace("](../README.md", "](index.md")


def _link_pages(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Make a link of each `docs/PAGE.md` that a docstring names, which also checks it."""
    lines[:] = [re.sub(r"\bdocs/([\w-]+)\.md", r":doc:`\1`", line) for line in lines]
    if lines and lines[0].startswith("Alias for field number"):  # a named tuple's filler
        lines.clear()


def _as_written(app: Any, kind: str, name: str, thing: Any, *_: Any) -> tuple[str, str] | None:
    """A signature in the source's words, where Sphinx would expand `ArrayLike` to a paragraph."""
    if kind == "class":
        parameters = inspect.signature(thing).parameters.values()
        bare = [each.replace(annotation=each.empty) for each in parameters if each.name[0] != "_"]
        return str(inspect.Signature(bare)), ""
    if kind not in ("function", "method"):
        return None
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
    assert isinstance(node, ast.FunctionDef) and node.returns
    defaults = [ast.Name(repr(value)) for value in inspect.unwrap(thing).__defaults__ or ()]
    named = inspect.unwrap(thing).__kwdefaults__ or {}
    node.args.defaults[:] = defaults  # values, not the names of private constants
    node.args.kw_defaults[:] = [
        ast.Name(repr(named[each.arg])) if each.arg in named else None
        for each in node.args.kwonlyargs
    ]
    arguments = re.sub(r"^(self|cls)(, /)?(, |$)", "", ast.unparse(node.args))
    return f"({arguments})", ast.unparse(node.returns)


def setup(app: Any) -> None:
    app.connect("source-read", _prepare)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("autodoc-process-signature", _as_written)
