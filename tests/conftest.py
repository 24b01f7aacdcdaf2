"""Settings for every test."""


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names: an archive holds the time, and workers must agree on names."""
    return argname if isinstance(val, bytes) else None
