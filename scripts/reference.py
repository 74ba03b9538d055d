"""A MkDocs hook that writes the API reference from the public docstrings.

It imports the package instead of parsing it, because the public names load lazily and the options classes
complete their docstrings at import.
"""

import inspect
import re
import textwrap
from functools import cached_property
from types import FunctionType, MethodType

import napari_retarget as nr
from napari_retarget.core.options import Method

PAGE = "reference.md"
GROUPS = ("Functions", "Options of the methods", "Other classes", "Details", "Errors and warnings")
LISTS = ("Args", "Attributes", "Raises")  # the sections whose entries are "name: text"
INTERNAL = "internal"  # a member whose docstring has this word is not for scripts
SIGNATURE_WIDTH = 80  # characters
SECTION_TITLE = re.compile(r"^([A-Z][a-z]+):\n(?= )", re.MULTILINE)


def on_page_markdown(markdown, page, **_):
    """MkDocs calls this with the text of each page."""
    if page.file.src_uri != PAGE:
        return markdown
    blocks = [markdown]
    for group in GROUPS:
        blocks.append(f"## {group}")
        blocks += [entry(name) for name in nr.__all__ if group_of(getattr(nr, name)) == group]
    return "\n\n".join(blocks)


def group_of(public):
    if not inspect.isclass(public):
        return "Functions"
    if issubclass(public, Method):
        return "Options of the methods"
    if issubclass(public, nr.Details):
        return "Details"
    if issubclass(public, BaseException):
        return "Errors and warnings"
    return "Other classes"


def entry(name):
    """The Markdown for one public name, and for its methods and properties."""
    public = getattr(nr, name)
    blocks = [f"### `{name}` {{#nr.{name}}}"]
    docstring = inspect.getdoc(public) or ""
    # A class that documents no arguments is only ever returned, so its constructor is of no interest.
    if not inspect.isclass(public) or "\nArgs:" in docstring:
        blocks.append(signature(f"nr.{name}", public))
    blocks.append(as_markdown(docstring))
    for member_name, member in members(public):
        path = f"{name}.{member_name}"
        blocks.append(f"#### `{path}` {{#nr.{path}}}")
        if callable(member):
            blocks.append(signature(path, member))
        blocks.append(as_markdown(inspect.getdoc(member) or ""))
    return "\n\n".join(blocks)


def members(public):
    """The public methods and properties that a class defines itself, with their names."""
    if not inspect.isclass(public):
        return
    for name in vars(public):
        if name.startswith("_"):
            continue
        member = getattr(public, name)
        is_defined = isinstance(member, FunctionType | MethodType | property | cached_property)
        if is_defined and INTERNAL not in (inspect.getdoc(member) or ""):
            yield name, member


def signature(name, function):
    """A code block with the call. Type hints are left out, since the docstring gives shapes and units."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    call = f"{name}{inspect.Signature(parameters)}"
    return f"```python\n{textwrap.fill(call, SIGNATURE_WIDTH, subsequent_indent='    ')}\n```"


def as_markdown(docstring):
    """A Google-style docstring as Markdown."""
    summary, *sections = SECTION_TITLE.split(docstring)
    blocks = [summary.strip()]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        # A section ends at the first line that is not indented.
        body, *afterwards = re.split(r"\n(?=\S)", text, maxsplit=1)
        blocks += [f"**{title}**", section(title, textwrap.dedent(body).strip()), *afterwards]
    return "\n\n".join(blocks)


def section(title, body):
    if title.startswith("Example"):
        return f"```pycon\n{body}\n```"
    if title not in LISTS:
        return body
    items = []
    for item in re.split(r"\n(?=\S)", body):
        name, _, text = item.partition(":")
        items.append(f"- `{name}`: {' '.join(text.split())}")
    return "\n".join(items)
