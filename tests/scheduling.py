"""How a run is shared out among xdist's processes: whole files, the longest first."""

import pytest
from xdist.scheduler import LoadFileScheduling

# Each has a server for all of its files, which takes longer to start than most of them take to run.
WHOLE_FOLDERS = ("tests/api/", "tests/web/")
# Jobs give way to other processes, so the files that wait for them come before those that only compute.
FIRST = (
    "tests/service/test_pendigits.py",
    "tests/service/test_recovery.py",
    "tests/web/",
    "tests/service/test_faults.py",
    "tests/api/",
    "tests/test_docs.py",
    "tests/service/",
    "tests/release/",
)


class ByFileOrFolder(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return next(filter(nodeid.startswith, WHOLE_FOLDERS), None) or super()._split_scope(nodeid)


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """The tests of the service spend much of their time waiting, so one more keeps the cores busy."""
    return (yield) + 1


def pytest_xdist_make_scheduler(config, log):
    # A folder that is asked for by name is better shared out, as the other processes have nothing else.
    if config.option.dist == "loadfile" and config.args_source is pytest.Config.ArgsSource.TESTPATHS:
        return ByFileOrFolder(config, log)
    return None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """After FIRST come the files with slow tests, so that no core is left with nothing to do at the end.

    Within a file the order stays, as some tests rely on it.
    """
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}

    def place(item):
        rest = len(FIRST) + (item.path not in slow_files)
        return next((at for at, start in enumerate(FIRST) if item.nodeid.startswith(start)), rest)

    items.sort(key=place)
