import numba

from wsvm.base.progress import announcing_compilation


def test_compiling_is_announced_once_and_only_for_the_solver(caplog):
    def run(module):
        def step(x):
            return x + 1

        step.__module__ = module
        numba.njit(step)(1)

    with announcing_compilation():
        run("numpy")
        assert not caplog.records
        run("wsvm.solver")
        run("wsvm.solver")
    assert ["compiling" in message for message in caplog.messages] == [True]
