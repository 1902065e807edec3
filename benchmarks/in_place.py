"""Conservative patches on a large field, beside its lattice and as their number grows."""

from collections.abc import Iterator

from benchmarks.measure import Row, fresh_folder, once, patchsweep, side_by_side

_SIDE, _WIDTH = 1024, 18


def large_field() -> Iterator[Row]:
    with fresh_folder() as folder:
        field = folder / "field.npy"
        once(patchsweep(f"generate lognormal --shape {_SIDE},{_SIDE} --out {field}"), folder)

        def simulate(patches: int, more: str = "--no-lattice") -> list[str]:
            layout = f"--width {_WIDTH} --patches {patches} --spacing {_SIDE // patches}"
            return patchsweep(f"simulate --sample {field} {layout} --time 5e4 --no-plots {more}")

        counts = (8, 16, 32, 48)
        costs = dict(zip(counts, side_by_side(*map(simulate, counts), repeats=3), strict=True))
        for count, (seconds, megabytes) in costs.items():
            each = f"{1000 * seconds / count**2:.1f} ms for each patch"
            yield (
                f"{count} by {count} patches, `--no-lattice`",
                f"{seconds:.1f} s; {each}; {megabytes:.0f} MB",
            )
        seconds, megabytes = once(simulate(16, more=""), folder)
        ratio = seconds / costs[16].seconds
        yield (
            "16 by 16 patches, with the lattice",
            f"{seconds:.0f} s, or {ratio:.0f} times as long; {megabytes:,.0f} MB",
        )
