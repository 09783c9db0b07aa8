"""The `[setting]` table of a case."""

from collections.abc import Mapping
from typing import Any

from exactbic import catalog
from exactbic.errors import InputError, located, suggestion
from exactbic.formats.code import Code
from exactbic.formats.frame import construct
from exactbic.model.setting import Setting
from exactbic.rational import ONE, ZERO

KINDS: dict[str, type[Setting]] = {
    getattr(catalog, name).kind: getattr(catalog, name) for name in catalog.__all__ if not name.islower()
}


def read_setting(table: Mapping[str, Any], code: Code) -> Setting:
    """The setting of the table's `kind`, whose other keys are that setting's fields."""
    options = dict(table)
    if "kind" not in options:
        raise InputError(f"setting.kind is missing. Choose from: {', '.join(KINDS)}.")
    kind = str(options.pop("kind"))
    if kind not in KINDS:
        raise InputError(f'setting.kind cannot be "{kind}". {suggestion(kind, KINDS)}')

    def from_python(python: str, quantities: Any = (ZERO, ONE)) -> Setting:
        with located("python: "):
            loaded = code.load(str(python))
            return loaded if isinstance(loaded, Setting) else catalog.CostFunction(loaded, quantities)

    return construct(from_python if kind == "python" else KINDS[kind], options, "setting", ["kind"])
