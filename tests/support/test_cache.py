"""The cache of stages."""

from coindca_core.support.cache import Cache


def test_a_value_outlasts_its_idle_runs_and_no_more():
    cache = Cache()
    cache.get("brief", lambda: 1, idle_runs=0)
    cache.get("lasting", lambda: 2, idle_runs=1)
    kept = []
    for _ in range(3):
        cache.finish_run()
        kept.append((cache.peek("brief"), cache.peek("lasting")))
    assert kept == [(1, 2), (None, 2), (None, None)]
