"""Stand-ins for a sweep's task. They live in a module, so that a worker can import them."""

import os

from verification.sweeps.outcomes import evaluate


def dies_at_7_and_raises_at_20(job, batch):
    if [7.0] in batch:
        os._exit(9)
    return evaluate(job, [[-1.0] if values == [20.0] else values for values in batch])


def of_another_release(job, batch):
    return [row | {"release": "9.9"} for row in evaluate(job, batch)]
