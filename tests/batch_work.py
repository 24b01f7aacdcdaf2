"""Functions for worker processes to import."""

import os
import time
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info


def square(number):
    return str(number**2).encode()


def divide(number):
    return str(1 / number).encode()


def die_once(marker):
    if not Path(marker).exists():
        Path(marker).write_text(str(os.getpid()))
        psutil.Process().kill()
    return str(os.getpid()).encode()


def die():
    psutil.Process().kill()


def interval(seconds):
    start = time.time()
    time.sleep(seconds)
    return f"{start} {time.time()}".encode()


def blas_threads():
    return str({pool["num_threads"] for pool in threadpool_info()}).encode()


def listening():
    """The addresses that this worker and the process that started it listen on."""
    processes = (psutil.Process(), psutil.Process().parent())
    sockets = [each for process in processes for each in process.net_connections()]
    return " ".join({each.laddr.ip for each in sockets if each.status == "LISTEN"}).encode()
