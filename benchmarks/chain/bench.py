"""What the parts share: the sizes, a folder, and databases that are made when first wanted."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from benchmarks.chain.timing import SHELFWISE, watch
from benchmarks.generate import write_chain


@dataclass
class Bench:
    """`sizes` are for the flow, `series` for `plan`, and `large` for the other parts."""

    folder: Path
    sizes: list[int]
    series: int
    large: int
    sample: int
    planned: set[int] = field(default_factory=set)

    def chain(self, series: int) -> Path:
        """One that an earlier call left in the folder is used again."""
        path = self.folder / f"chain{series}.duckdb"
        if not path.exists():
            draft = path.with_name("draft.duckdb")
            draft.unlink(missing_ok=True)
            write_chain(draft, series).rename(path)
        return path

    @cached_property
    def demo(self) -> Path:
        """To make it also sets up Prefect's home, which a daily run does not pay for."""
        watch([*SHELFWISE, "demo", "--dir", self.folder / "demo"], self.folder)
        return self.folder / "demo" / "demo.duckdb"
