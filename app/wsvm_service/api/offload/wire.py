"""What the API and a side process say to each other: a line of JSON, then the bytes that it announces."""

import json
import signal
from typing import IO, Any

Message = dict[str, Any]

# Asks a side process to give up its request. Windows has no such signal, so there the process is killed.
STOP_SIGNAL: signal.Signals | None = getattr(signal, "SIGUSR1", None)


def send(pipe: IO[bytes], message: Message, content: bytes = b"") -> None:
    announce(pipe, message, len(content))
    pipe.write(content)
    pipe.flush()


def announce(pipe: IO[bytes], message: Message, size: int) -> None:
    pipe.write(json.dumps(message | {"size": size}).encode() + b"\n")


def receive(pipe: IO[bytes]) -> Message:
    line = pipe.readline()
    if not line.endswith(b"\n"):
        raise EOFError
    message: Message = json.loads(line)
    return message


def read(pipe: IO[bytes], size: int) -> bytes:
    try:
        content = pipe.read(size)
    except MemoryError:
        # What was not read would be taken for the next message.
        raise EOFError from None
    if len(content) < size:
        raise EOFError
    return content
