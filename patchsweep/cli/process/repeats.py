"""Warns when an option that takes one value is given several, since only the last is used."""

from copy import copy

import click

from patchsweep.errors import log, quoted


def warn_of_dropped_values(command: click.Command, arguments: list[str]) -> None:
    # click's own parser, on a twin of the command whose options keep every value.
    options = [param for param in command.params if isinstance(param, click.Option)]
    twins = list(map(copy, options))
    for twin in twins:
        twin.multiple = not (twin.is_flag or twin.count)
    keeper = click.Command(command.name, params=[*twins])
    try:
        given = keeper.make_parser(click.Context(keeper)).parse_args(list(arguments))[0]
    except click.UsageError:
        return  # The command itself will say what is wrong.
    for option, twin in zip(options, twins, strict=True):
        values = given.get(option.name or "")
        if twin.multiple and not option.multiple and isinstance(values, list):
            dropped = dict.fromkeys(quoted(value) for value in values if value != values[-1])
            if dropped:
                log.warning(
                    f"{max(option.opts, key=lambda name: name.startswith('--'))} is given more "
                    f"than once; using the last, {quoted(values[-1])}, and not {', '.join(dropped)}"
                )
