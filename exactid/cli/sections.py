"""A command whose help has its flags under headings, and then examples."""

from collections.abc import Mapping, Sequence
from typing import Any

import click


class SectionedCommand(click.Command):
    """A command with headings and examples in its help.

    `sections` lists the flags under each heading, and `examples` the lines under each caption.
    A flag that no section lists comes last. Examples are not wrapped, so that they can be pasted.
    `guesses` has the flag to suggest for each that a newcomer may try.
    """

    def __init__(
        self,
        name: str,
        *,
        sections: Mapping[str, Sequence[str]],
        examples: Mapping[str, Sequence[str]],
        guesses: Mapping[str, str],
        **rest: Any,
    ) -> None:
        super().__init__(name, **rest)
        self.sections = sections
        self.examples = examples
        self.guesses = guesses

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if (meant := self.guesses.get(error.option_name)) is None:
                raise
            text = f"No such option {error.option_name!r}. Did you mean {meant!r}?"
            raise click.UsageError(text, ctx) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.get_params(ctx) if isinstance(option, click.Option)]
        rows = {option.opts[-1]: row for option in options if (row := option.get_help_record(ctx))}
        for heading, flags in self.sections.items():
            _section(formatter, heading, [rows.pop(flag) for flag in flags])
        _section(formatter, "Also:", list(rows.values()))
        formatter.write("\nExamples\n")
        for caption, lines in self.examples.items():
            formatter.write("".join(f"  {line}\n" for line in (f"# {caption}", *lines)))


def _section(formatter: click.HelpFormatter, heading: str, rows: Sequence[tuple[str, str]]) -> None:
    formatter.write(f"\n{heading}\n")
    with formatter.indentation():
        formatter.write_dl(rows, col_max=22)
