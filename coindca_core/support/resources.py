"""How much memory this process may use."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

OUT_OF_MEMORY = "Memory ran out. Analyse fewer columns, or use fewer auxiliaries."

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def available_memory() -> float:
    """The bytes this process could grow to: what is free, within `ulimit` and any cgroup."""
    import psutil

    used = psutil.Process().memory_info()
    ceilings = [psutil.virtual_memory().available + used.rss, *_cgroup_limits()]
    if sys.platform == "linux":
        import resource

        # These limits also count what is mapped but never touched, which then leaves less.
        counted = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: used.data}
        for kind, taken in (counted | {resource.RLIMIT_RSS: used.rss}).items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                ceilings.append(limit - taken + used.rss)
    return float(max(min(ceilings), 0))


def _cgroup_limits() -> Iterator[int]:
    """Those of this process's cgroup and of all above it, in either version of the hierarchy."""
    own = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own.update(dict.fromkeys(own.keys() & set(controllers.split(",")), path))
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group = Path(own[controller].lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                yield int((_CGROUPS / controller / folder / name).read_text())
