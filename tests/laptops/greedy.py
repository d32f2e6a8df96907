"""Work that passes its limits. Run as a module, it prints how each kind ended."""

import json
import time


def spin(tell=None):
    if tell:
        tell("Spinning")
    while True:
        pass


def hoard():
    held = [b"x" * 2**20 for _ in range(400)]
    time.sleep(60)
    return len(held)


def rest():
    return len(b"x" * 2**20)


def ending(work, cpu_s):
    from chemometrics.tables.confinement import Exhausted, confined

    try:
        return confined(work, memory_bytes=200 * 2**20, cpu_s=cpu_s)
    except Exhausted as end:
        return end.limit or "ended"


if __name__ == "__main__":
    from tests.laptops import greedy

    print(json.dumps([ending(greedy.spin, 1), ending(greedy.hoard, 5), ending(greedy.rest, 30)]))
