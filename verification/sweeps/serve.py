"""A local worker process reads pickled tasks on standard input and answers on standard output.

It ends when its input closes. On every system that happens when the parent ends, for whatever
reason.
"""

import gc
import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO, NoReturn

from _tddv import OBJECTS_BETWEEN_COLLECTIONS

GREETING = b"tddv worker\n"  # the parent skips any start-up output that comes before this


def serve() -> NoReturn:
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # so that nothing that a library prints gets among the answers
    answers.write(GREETING)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, waiting), daemon=True).start()
    while True:
        answer: tuple[Any, str | None]
        try:
            task, arguments = pickle.loads(waiting.get())
            answer = task(*arguments), None
        except Exception as error:  # the parent stops the sweep with it
            answer = None, f"{type(error).__name__}: {error}"
        sys.stdout.flush()
        send(answers, pickle.dumps(answer))


def send(pipe: Any, message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def receive(pipe: Any) -> bytes:
    """Read one message from the pipe. Raise `EOFError` if the other end has closed."""
    length = int.from_bytes(pipe.read(8))
    message = pipe.read(length) if 0 < length < 2**31 else b""
    if not message or len(message) < length:
        raise EOFError
    return bytes(message)


def _listen(tasks: BinaryIO, waiting: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            waiting.put(receive(tasks))
    finally:
        os._exit(0)
