import os

from programs import FOLDER

# SCIP's folder holds an ipopt too, so it comes last.
_FOLDERS = [str(FOLDER / name / "bin") for name in ("ipopt-3.14", "scip")]
os.environ["PATH"] = os.pathsep.join([*_FOLDERS, os.environ["PATH"]])
