"""Warns when an option that takes one value is given several, since only the last is used."""

from copy import copy

import click

from patchsweep.errors import log, quoted


def typed_values(command: click.Command, arguments: list[str]) -> dict[click.Option, list[str]]:
    """Every value of each option that takes only one."""
    # click's own parser, on a twin of the command whose options keep every value.
    options = [param for param in command.params if isinstance(param, click.Option)]
    twins = list(map(copy, options))
    for twin in twins:
        twin.multiple = not (twin.is_flag or twin.count)
    keeper = click.Command(command.name, params=[*twins])
    try:
        given = keeper.make_parser(click.Context(keeper)).parse_args(list(arguments))[0]
    except click.UsageError:
        return {}  # The command itself will say what is wrong.
    return {
        option: values
        for option, twin in zip(options, twins, strict=True)
        if twin.multiple and not option.multiple
        if isinstance(values := given.get(option.name or ""), list)
    }


def warn_of_dropped_values(command: click.Command, arguments: list[str]) -> None:
    for option, values in typed_values(command, arguments).items():
        if dropped := dict.fromkeys(quoted(value) for value in values if value != values[-1]):
            log.warning(
                f"{max(option.opts, key=lambda name: name.startswith('--'))} is given more "
                f"than once; using the last, {quoted(values[-1])}, and not {', '.join(dropped)}"
            )
