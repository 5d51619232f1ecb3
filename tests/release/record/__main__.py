"""Records what a release offers and stores, for the tests beside it to hold every later one to.

From the repository's root, with RELEASE a checkout of the release:

    PYTHONPATH=RELEASE/app python -m tests.release.record 1.1.0

When only the model format or the schema gets a new version, record that part with today's code:

    python -m tests.release.record model-3 models --keep default network forest

Commit the new folder under samples/. A released sample is never written again: it is what users have on
their disks. The databases need Postgres, with its pg_dump.
"""

import argparse
import json
import shutil
import tempfile
import warnings
from pathlib import Path

import wsvm
from tests.release.answers import SAMPLES
from tests.release.interface import PARTS
from tests.release.record import databases, estimators


def _record_interface(folder):
    for part, describe in PARTS.items():
        with tempfile.TemporaryDirectory() as scratch:
            facts = {subject: sorted(set(each)) for subject, each in describe(Path(scratch)).items()}
        (folder / f"{part}.json").write_text(json.dumps(facts, indent=1, sort_keys=True) + "\n")


# Each fills a folder, and returns what belongs in its expected.json, if anything.
_RECORDERS = {
    "interface": _record_interface,
    "models": estimators.record_model_files,
    "pickles": estimators.record_pickles,
    "databases": databases.record,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", help="the folder under samples/: a release, or a format's version")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(_RECORDERS)}; by default all")
    parser.add_argument("--keep", nargs="+", help="only these model files, while a format may still change")
    arguments = parser.parse_args()
    folders = {part: SAMPLES / arguments.name / part for part in arguments.parts or _RECORDERS}
    for part, folder in folders.items():
        if part not in _RECORDERS:
            parser.error(f"{part} is not one of {', '.join(_RECORDERS)}")
        if folder.exists():
            parser.error(f"{folder} exists, and samples are never written again")

    print(f"Recording the code in {Path(wsvm.__file__).parent}")
    warnings.simplefilter("ignore", wsvm.WSVMWarning)
    for part, folder in folders.items():
        with tempfile.TemporaryDirectory() as scratch:
            if expected := _RECORDERS[part](Path(scratch)):
                if part == "models" and arguments.keep:
                    for name in set(expected["answers"]).difference(arguments.keep):
                        Path(scratch, f"{name}.wsvm").unlink()
                        del expected["answers"][name]
                Path(scratch, "expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
            shutil.copytree(scratch, folder)


if __name__ == "__main__":
    main()
