"""What the user asks of Slurm."""

import re
from collections.abc import Iterator, Mapping, Sequence

from patchsweep.errors import InputError, quoted

# sbatch takes any unambiguous start of a long option.
_QUIET = re.compile(r"-Q|--qu(i|ie|iet)?")
_WAIT = re.compile(r"-W|--wait")
_TEST = re.compile(r"--te(st?(-(o|on|onl|only)?)?)?")
_BARRED = re.compile(r"[^-]|-?-?$|-[ahV]|--(ar(r|ra|ray)?|wr(a|ap)?|help?|usa(ge?)?|vers\w*)(=|$)")


class JobOptions:
    """`resources` are sbatch's long options by name, and `extra` its further arguments.

    Those that change how sbatch replies are taken out of `extra`, since each job's id is needed.
    """

    def __init__(
        self,
        resources: Mapping[str, object],
        extra: Sequence[str],
        throttle: int | None,
        collect_flags: Sequence[str],
    ) -> None:
        for name, value in resources.items():
            if not re.fullmatch(r"[\w@%+=:,./-]+", str(value)):
                raise InputError(
                    f"--{name}: {quoted(value)} is not a value that Slurm takes; write it without "
                    "spaces or quotes, or pass it with --sbatch-arg"
                )
        extra = [single for argument in extra for single in _unbundled(argument)]
        for argument in filter(_BARRED.match, extra):
            raise InputError(
                f"--sbatch-arg: cannot pass on {quoted(argument)}; write one option of a job with "
                "its value, as in --sbatch-arg=--qos=long, and leave the array to --shards"
            )
        self.resources, self.throttle, self.collect_flags = resources, throttle, collect_flags
        self.waits = any(map(_WAIT.fullmatch, extra))
        self.is_test = any(map(_TEST.fullmatch, extra))
        self.extra = [a for a in extra if not (_QUIET.fullmatch(a) or _WAIT.fullmatch(a))]


def _unbundled(argument: str) -> Iterator[str]:
    """
    >>> list(_unbundled("-HQpWide"))
    ['-H', '-Q', '-pWide']
    """
    while re.match(r"-[HOQWsv]\w", argument):
        yield argument[:2]
        argument = "-" + argument[2:]
    yield argument
