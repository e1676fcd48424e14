"""A study's tables as a file, for the commands that take no dict."""

import json
from pathlib import Path


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def write_study(tables, path="study.toml"):
    Path(path).write_text("\n".join(f"{key} = {_toml(value)}" for key, value in tables.items()))
    return Path(path)
