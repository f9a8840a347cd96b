import threading
from concurrent.futures import ThreadPoolExecutor


def race(count, attempt):
    """Run `attempt(index)` in that many threads, released together."""
    barrier = threading.Barrier(count)

    def run(index):
        barrier.wait()
        return attempt(index)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))
