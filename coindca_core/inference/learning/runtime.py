"""Run a trained network with ONNX Runtime."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import thread_count
from coindca_core.support.errors import InputError

Network = Callable[[Mapping[str, Any]], Sequence[Floats]]
"""From arrays by name to the answers."""


def load_network(path: Path) -> Network:
    """The network in an ``.onnx`` file, which is read when it is first asked."""

    def ask(inputs: Mapping[str, Any]) -> Sequence[Floats]:
        import onnxruntime

        session, options = _session(path, thread_count()), onnxruntime.RunOptions()
        options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
        try:
            answers: Sequence[Floats] = session.run(None, dict(inputs), options)
        except Exception as error:  # Its own exceptions have no common base.
            if "alloc" in str(error).lower():
                raise MemoryError(str(error)) from error
            raise
        return answers

    return ask


@lru_cache(maxsize=6)
def _session(path: Path, threads: int) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, 4
    # Free each map as soon as it is spent, and leave idle cores to BLAS.
    options.enable_mem_reuse = options.enable_mem_pattern = False
    options.add_session_config_entry("session.force_spinning_stop", "1")
    try:
        return onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    except Exception as error:
        raise InputError(f"{path}: cannot be read as one of CoinDCA's networks: {error}") from error
