"""The flags that settle how a data file is read."""

import functools
import inspect
from typing import Any

import click

from exactid.cli.output import Command
from exactid.data.filters import select_rows
from exactid.data.options import Options
from exactid.data.reader import read_table
from exactid.data.stream import stream_table
from exactid.data.table import Table

_OPTIONS = (
    click.option("--delimiter", help="comma, semicolon, tab, space, any, none or one character."),
    click.option("--decimal", "decimal_mark", metavar="point|comma", help="The decimal mark."),
    click.option("--encoding", help="The file's encoding, such as cp1251."),
    click.option("--sheet", help="The sheet of a workbook, file of an archive, or array."),
    click.option("--header-line", type=int, help="The line that names the columns; 0 for none."),
    click.option("--lines", metavar="A:B", help="Read only these lines: 5:40, 5: or :40."),
    click.option("--names", metavar="a,b", help="Name the columns, in place of the header."),
    click.option("--na", multiple=True, metavar="VALUE", help='What else means "missing": -999.'),
    click.option(
        "--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows: site=north."
    ),
    click.option("--time", metavar="COLUMN", help="The column, or columns, that tell the time."),
    click.option("--consecutive", is_flag=True, help="Rows are neighbours, whatever labels say."),
)
READING_KEYWORDS = tuple(inspect.signature(Options).parameters)


def reading_options(function: Command, reader: Any = read_table) -> Command:
    """Add the flags to a command, which gets them as `read`, a function from a path to a table."""

    @functools.wraps(function)
    def command(**given: Any) -> Any:
        options = {keyword: given.pop(keyword) for keyword in READING_KEYWORDS}
        return function(read=functools.partial(reader, **options), **given)

    for option in reversed(_OPTIONS):
        option(command)
    return command


def read_rows_to_come(path: str, **options: Any) -> Table:
    """Read a future, or rows to predict. `where` applies only to the columns that they have."""
    conditions = Options(where=options.pop("where")).where
    table = read_table(path, **options)
    names = {name.casefold() for name in table.names}
    return select_rows(table, [pair for pair in conditions if pair[0].casefold() in names])


streaming_options = functools.partial(reading_options, reader=stream_table)
