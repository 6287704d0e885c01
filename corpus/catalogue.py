"""Which models there are, and which Python builds each. It needs only the standard library."""

import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENDINGS = tuple(kind + packing for kind in (".mop", ".mps", ".lp") for packing in ("", ".gz"))


@dataclass(frozen=True)
class Entry:
    """A model: a function in `corpus.models`, as "module.name", or else a file."""

    name: str
    function: str | None = None
    venv: str | None = None  # None is the Python that is running
    quick: bool = False
    file: str | None = None


BUILT_IN = [
    Entry("temoa_utopia", "temoa.utopia", "energy", quick=True),
    Entry("calliope_urban", "calliope.urban", "energy"),
    Entry("calliope_national", "calliope.national", "energy"),
    Entry("cobra_salmonella", "cobra.salmonella", "energy"),
    Entry("cobra_e_coli_core", "cobra.e_coli_core", "energy", quick=True),
    Entry("egret_commitment", "egret.commitment", "energy"),
    Entry("egret_power_flow", "egret.power_flow", "energy", quick=True),
    Entry("watertap_ro", "watertap.reverse_osmosis", "process"),
    Entry("idaes_hda", "idaes.hda", "process"),
    Entry("idaes_methanol", "idaes.methanol", "process"),
    Entry("pyomo_reactor", "pyomo.reactor", "process", quick=True),
    Entry("pyomo_controller", "pyomo.controller", "process"),
]


def files_in(folder: Path) -> list[Entry]:
    """The model files of a folder, each named as "folder/file"."""
    folder = folder.resolve()
    return [
        Entry(f"{folder.name}/{path.name}", file=str(path))
        for path in sorted(folder.iterdir())
        if path.name.lower().endswith(ENDINGS)
    ]


def python_of(venv: str | None) -> Path:
    return Path(sys.executable) if venv is None else ROOT / f".venv-{venv}" / "bin" / "python"
