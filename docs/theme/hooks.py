"""What MkDocs does to the pages, which are written to be read in a clone too."""

import logging
import re
from pathlib import Path

import click

from exactid.cli.main import cli

LOG = logging.getLogger("mkdocs.hooks")
DOCS = Path(__file__).resolve().parents[1]
RELATIVE_LINK = re.compile(r"\[([^\]]+)\]\((\.\./[^)#]*)[^)]*\)")
HELP_MARK = "<!-- The site shows each command's help here. -->"


def on_page_markdown(markdown, page, **_):
    source = Path(page.file.abs_src_path).resolve()
    markdown = RELATIVE_LINK.sub(lambda link: within_the_site(link, source), markdown)
    return markdown.replace(HELP_MARK, all_help()) if HELP_MARK in markdown else markdown


def within_the_site(link, source):
    """The site holds only docs/, so a link to any other file becomes its path in the clone."""
    target = (source.parent / link[2]).resolve()
    if target.is_relative_to(DOCS):
        return link[0]
    if not target.exists():
        LOG.warning("%s links to %s, which does not exist", source.name, link[2])
        return link[0]
    path = target.relative_to(DOCS.parent).as_posix()
    return f"`{path}`" if path.endswith(link[1].strip("`")) else f"{link[1]} (`{path}`)"


def all_help():
    root = click.Context(cli, info_name="exactid", terminal_width=96, **cli.context_settings)
    sections = []
    for name in cli.list_commands(root):
        command = cli.get_command(root, name)
        text = command.get_help(click.Context(command, info_name=name, parent=root))
        sections.append(f"## exactid {name}\n\n```text\n{text}\n```\n")
    return "\n".join(sections)
