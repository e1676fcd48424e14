import os


def pytest_generate_tests(metafunc):
    """Each test has seeds of its own. MODALIFE_SEEDS=10:50 gives all of them those instead."""
    if "seed" in metafunc.fixturenames:
        asked = os.environ.get("MODALIFE_SEEDS")
        own = metafunc.definition.get_closest_marker("seeds").args
        metafunc.parametrize("seed", range(*map(int, asked.split(":"))) if asked else own)
