"""Run the tutorial's study, and leave its files in demo/: `python -m docs.demo`."""

import os
from pathlib import Path

from docs.examples import run_examples

TUTORIAL = Path(__file__).resolve().with_name("tutorial.md")


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    print("The study of docs/tutorial.md: what should a town build for its power supply?")
    for printed, _ in run_examples(TUTORIAL):
        if printed:
            print(f"\n{printed}", end="", flush=True)
    print(f"\nIts pictures and tables are in {folder}/. Open {folder / 'front.html'} in a browser.")


if __name__ == "__main__":
    main(Path("demo"))
