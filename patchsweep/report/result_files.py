"""The folder of one command's result: its files, a README, and a hidden record of the tables."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from patchsweep.progress import note
from patchsweep.report.folder import Marks, OutputFolder, Stage, checksums
from patchsweep.report.readme import MEASURED, stage_readme

#: The version of the hidden record.
FORMAT = 1


class ResultFolder:
    """`marks` has every file that may be replaced. Those to be written are checked at once."""

    def __init__(self, path: Path, stem: str, marks: Marks, names: Collection[str]) -> None:
        self._folder, self._marks = OutputFolder(path, marks, record=f".{stem}.json"), marks
        self._folder.check(names)

    def write(
        self,
        command: str,
        fill: Callable[[Stage], None],
        remark: str = "",
        about: str = MEASURED,
        facts: Mapping[str, object] | None = None,
    ) -> list[str]:
        """Have `fill` stage the files, and return their names. `about` heads the README's text.

        Any `facts` are kept in the record, for `facts_in`.
        """
        folder, staged = self._folder, dict[str, Path]()
        earlier = folder.record()
        with folder.replacing() as stage:
            fill(lambda name: staged.setdefault(name, stage(name)))
            tables = {name: path for name, path in staged.items() if name.endswith(".csv")}
            stage_readme(stage, folder.path, command, remark, tables, staged, about)
            ours = [name for name in self._marks if name.endswith(".csv") and folder.holds(name)]
            found = checksums({name: folder.path / name for name in ours})
            fields = {"format": FORMAT, "command": command, **({"facts": facts} if facts else {})}
            folder.stage_record(stage, fields, found, checksums(tables))
        if earlier.get("command", command) != command:
            note(f"Replaced the results of `{earlier['command']}`.")
        return list(staged)


def facts_in(path: Path, stem: str) -> dict[str, Any]:
    """Return the scheme and the verdict that a folder's record has. Earlier releases kept none."""
    facts = OutputFolder(path, {}, record=f".{stem}.json").record().get("facts")
    return facts if isinstance(facts, dict) else {}
