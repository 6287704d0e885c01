"""Prints each requirement of the package and of its extras for users, pinned at its lower bound."""

import configparser
from pathlib import Path

EXTRAS = ("plot", "pandas", "minlp")

if __name__ == "__main__":
    setup = configparser.ConfigParser()
    setup.read(Path(__file__).parents[1] / "setup.cfg")
    lists = [setup["options"]["install_requires"]]
    lists += [setup["options.extras_require"][name] for name in EXTRAS]
    print("\n".join(line.replace(">=", "==") for text in lists for line in text.split()))
