"""Keep an owner's answer as a setting: for this desk at once, and in the settings file."""

import re
import shutil
import tomllib
from pathlib import Path
from typing import Any

from shelfwise.desk.state import Desk
from shelfwise.settings import Settings
from shelfwise.settings.template import toml_value


def keep_setting(desk: Desk, key: str, value: Any, called: str) -> str:
    """Returns what the owner must know of how far it holds."""
    line, file, before = (
        f"{key} = {toml_value(value)}",
        desk.settings_file,
        getattr(desk.given, key),
    )
    desk.given, desk.settings = (
        s.model_copy(update={key: value}) for s in (desk.given, desk.settings)
    )
    try:
        if file is None:
            raise ValueError("this desk has no settings file")
        saved = _write(file.resolve(), key, value, line)
    except (OSError, ValueError) as error:
        cause = f"{file}: {error.strerror}" if isinstance(error, OSError) else error
        return (
            f"{called} holds only until the desk stops, and not for a scheduled run, since it "
            f"could not be saved ({cause}). To keep it, start your settings file with “{line}”."
        )
    told = (
        f"{called} is saved in {file}, for the desk and every run that uses that file. A schedule "
        "that is already running keeps its old settings until it is started again."
    )
    if before != saved.get(key, Settings.model_fields[key].default):
        told += f" The desk was started with another {key}, which wins if it is started so again."
    return told


def _write(file: Path, key: str, value: Any, line: str) -> dict[str, Any]:
    """Change one line, and leave the owner's comments be. Returns what the file said before."""
    if file.exists() and not file.is_file():
        raise ValueError(f"{file} is not a plain file")
    text = file.read_text(encoding="utf-8-sig") if file.exists() else ""
    before = tomllib.loads(text)
    # The line that sets it, else the one that `init` left for it, else a new one at the top.
    places = (rf"^[ \t]*{key}[ \t]*=.*$", rf"^# {key} =.*$")
    drafts = [re.sub(place, lambda _: line, text, count=1, flags=re.MULTILINE) for place in places]
    for draft in [*drafts, f"{line}\n{text}"]:
        if _says(draft) == before | {key: value}:
            whole = file.with_name(f".{file.name}.new")
            if file.exists():
                shutil.copy(file, whole)  # for its mode: it may hold a password
            whole.write_text(draft, encoding="utf-8")
            whole.replace(file)
            return before
    raise ValueError(f"{file} sets it in a way that the desk cannot change")


def _says(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except ValueError:
        return None
