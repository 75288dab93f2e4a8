"""Storm in a process of its own, since a bad file can make it abort or use up the machine."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.model.reading.storm.explored import Explored, Request, out_of_memory

_WORKER = "derive.model.reading.storm.worker"


def explore(path: Path, text: str, ask: Callable[[str], Request]) -> Explored:
    """`ask` makes the request for a copy of the file, which is in UTF-8 whatever the original's."""
    if find_spec("stormpy") is None:
        remedy = "Install it with: pip install 'derive-reliability[storm]'"
        raise DeriveError("PRISM and JANI files need stormpy", remedy)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model{path.suffix.lower()}")
        copy.write_text(text, "utf-8")
        answer = Path(folder, "answer")
        # Storm logs to standard output. The worker finds its modules where this process does.
        ended = subprocess.run(
            [sys.executable, "-P", "-m", _WORKER, str(answer)],
            input=pickle.dumps(ask(str(copy))),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(_search_path())},
            check=False,
        )
        if ended.returncode:
            raise _failure(ended.returncode, ended.stderr.decode(errors="replace"))
        found = pickle.loads(answer.read_bytes())
    if isinstance(found, Explored):
        return found
    error_type, cause, remedy = found
    raise error_type(cause.replace(str(copy), path.name), remedy)


def _search_path() -> list[str]:
    return [os.path.abspath(entry) for entry in sys.path]


def _failure(status: int, messages: str) -> Exception:
    """Why the worker ended without an answer."""
    if status == -signal.SIGFPE:
        return DeriveError("the model divides by zero", "Check its constants and its guards.")
    if status in (-signal.SIGXCPU, -signal.SIGKILL):
        cause = (
            f"Storm was stopped, or needs more than {limits.STORM_SECONDS} seconds for this model"
        )
        return LimitError(cause, "Use smaller constants.")
    last_line = messages.strip().rpartition("\n")[2][:300]
    is_python_error = status > 0 and "Traceback (most recent call last)" in messages
    if is_python_error and "MemoryError" not in messages and "bad_alloc" not in last_line:
        return RuntimeError(f"Derive's own code failed in the process that runs Storm:\n{messages}")
    if "alloc" in messages or "MemoryError" in messages:
        return out_of_memory()
    reason = signal.Signals(-status).name if status < 0 else last_line
    return DeriveError(
        f"Storm failed on this file: {reason}", "Check the file with Storm or PRISM."
    )
