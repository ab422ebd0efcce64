"""A result as JSON, and saving it whole or not at all."""

import json
import math
import os
import secrets
from pathlib import Path
from typing import Any

from conic._result import Result
from conic._system import System

FORMAT = 1


def to_json(result: Result, system: System | None, source: dict[str, Any]) -> str:
    """`source` says how the system was read. Floats are written so that they read back exactly."""
    check = (
        None
        if result.check is None
        else {
            "ok": result.check.ok,
            "reason": result.check.reason,
            "residual": result.check.residual if math.isfinite(result.check.residual) else None,
            "margin": result.check.margin,
        }
    )
    document = {
        "format": FORMAT,
        "verdict": result.verdict,
        "stop": result.stop,
        "x": None if result.x is None else result.x.tolist(),
        "s": None if result.s is None else result.s.tolist(),
        "witness": result.witness,
        "variable_names": system.variable_names if system and result.x is not None else None,
        "row_names": system.row_names if system and result.s is not None else None,
        "check": check,
        "method": result.method,
        "iterations": result.iterations,
        "rescalings": result.rescalings,
        "seconds": result.seconds,
        "source": source,
    }
    return json.dumps(document, allow_nan=False) + "\n"


def require_writable(path: Path, source: Path) -> None:
    """Refuse a destination now rather than after a long run."""
    if path.is_dir():
        raise ValueError(f"{path}: this is a folder; give --output the name of a file")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{path}: the output would replace the input; choose another name")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{path}: there is no permission to write here")


def save(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    draft = path.with_name(f".conic-{secrets.token_hex(6)}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
