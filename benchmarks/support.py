"""Timing and printing, shared by the benchmarks."""

import os
import platform
import time
import tracemalloc
from importlib.metadata import version


def best(call, budget=1.5, most=200):
    """The least time of repeated calls, in seconds, and the answer. A slow call runs once."""
    times = []
    while len(times) < most and (not times or sum(times) < budget):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return min(times), answer


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def ratio(value):
    return f"{value:,.0f}x" if value >= 10 else f"{value:.2g}x" if value < 1 else f"{value:.1f}x"


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names):
    print()
    line(*names)
    line(*["---"] * len(names))


def describe_machine(*packages):
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(versions)


def peak(call):
    """The most bytes that a call holds beyond what was there before."""
    tracemalloc.start()
    call()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return most
